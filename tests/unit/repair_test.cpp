#include "recovery/repair/repair.hpp"

#include <gtest/gtest.h>

#include <random>

namespace fatinspect::repair {
namespace {

/// Any number of zeros, in no memory to speak of.
class EndlessZeros final : public Source {
 public:
  [[nodiscard]] std::uint64_t size() const override { return UINT64_MAX; }
  [[nodiscard]] Bytes view(std::uint64_t /*position*/, std::uint64_t length, Buffer& scratch) const override {
    if (scratch.size() < length) scratch.resize(length);
    return Bytes{scratch}.first(length);
  }
};

TEST(RepairedMovie, ReachesSamplesBeyondFourGibibytes) {
  constexpr std::uint64_t kFrames = 300;
  Movie movie{.video = {.codec = Codec::jpeg, .entry = {"jpeg", Buffer(78)}}, .rate = {25, 1}};
  for (std::uint64_t number = 0; number < kFrames; ++number)
    movie.walk.frames.push_back({.offset = number << 24, .size = kLargestFrameBytes});
  Buffer head;
  std::uint64_t written = 0;
  write_movie(EndlessZeros{}, movie, [&](Bytes bytes) {
    if (written == 0) head.assign(bytes.begin(), bytes.end());
    written += bytes.size();
  });
  EXPECT_EQ(written, movie_bytes(movie));
  content::iso::Index index;
  ASSERT_TRUE(content::iso::read_movie(content::iso::find_box(head, {"moov"}), 0, index));
  ASSERT_EQ(index.samples.size(), kFrames);
  EXPECT_EQ(index.samples.front().offset, head.size());
  EXPECT_EQ(index.end(), written);
  EXPECT_GT(index.samples.back().offset, UINT32_MAX);
}

TEST(RepairedMovie, OrdersPicturesAcrossTheWrapOfTheirCounts) {
  Walk walk;
  // In four bits: I 0, P 6, B 3, P 12, B 9, P 18, B 15.
  for (const std::uint32_t count : {0U, 6U, 3U, 12U, 9U, 2U, 15U})
    walk.frames.push_back({.slice = {.anchors_order = count % 2 == 0, .order_bits = 4, .order = count}});
  EXPECT_EQ(display_order(walk), (std::vector<std::uint32_t>{0, 2, 1, 4, 3, 6, 5}));
}

TEST(StrayFrames, AreToldFromNoiseThoughLargePaddedAndPartedBySound) {
  constexpr std::size_t kFrameBytes = 0x30000;
  constexpr std::size_t kSoundBytes = 700;
  constexpr std::size_t kPaddingBytes = 12;
  std::mt19937 random{1};
  Buffer bytes(kFrameWindowBytes);
  std::ranges::generate(bytes, [&] { return static_cast<std::uint8_t>(random()); });
  EXPECT_FALSE(holds_frames(bytes));
  const Buffer head{0, 3, 0, 0, 0x41, 0x9A};
  for (auto rest = std::span{bytes}; rest.size() > 2 * kFrameBytes; rest = rest.subspan(kFrameBytes + kSoundBytes)) {
    std::ranges::copy(head, rest.begin());
    std::ranges::fill(rest.first(kLengthBytes + kFrameBytes).last(kPaddingBytes), std::uint8_t{0});
  }
  EXPECT_TRUE(holds_frames(bytes));
}

}  // namespace
}  // namespace fatinspect::repair
