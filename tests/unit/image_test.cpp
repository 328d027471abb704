#include <fmt/core.h>

#include "base/bytes.hpp"
#include "image/block_image.hpp"
#include "image/slow_medium.hpp"
#include "support/helpers.hpp"

namespace fatinspect::test {
namespace {

/// A device that refuses requests which are not aligned, and counts the others.
class FakeDevice final : public BlockSource {
 public:
  struct Traffic {
    std::uint64_t bytes = 0;
    std::vector<Extent> requests;
  };

  FakeDevice(Buffer start, std::uint32_t sector, Traffic& traffic, std::vector<Offset> bad)
      : start_(std::move(start)), sector_(sector), traffic_(traffic), bad_(std::move(bad)) {}

  bool read(Offset offset, std::span<std::uint8_t> out) override {
    EXPECT_EQ((offset | out.size() | reinterpret_cast<std::uintptr_t>(out.data())) % sector_, 0U);
    traffic_.bytes += out.size();
    traffic_.requests.push_back({offset, out.size()});
    for (std::size_t index = 0; index < out.size(); ++index)
      out[index] = offset + index < start_.size() ? start_[offset + index] : 0;
    return std::ranges::none_of(bad_, [&](Offset at) { return Extent{offset, out.size()}.contains(at); });
  }

 private:
  Buffer start_;
  std::uint32_t sector_;
  Traffic& traffic_;
  std::vector<Offset> bad_;
};

class Devices : public testing::Test {
 protected:
  std::shared_ptr<const Image> device(const Buffer& start, std::uint64_t size, std::uint32_t sector,
                                      std::vector<Offset> bad = {}) {
    return std::make_shared<BlockImage>(std::make_unique<FakeDevice>(start, sector, traffic_, std::move(bad)), size,
                                        ImageInfo{.format = "device", .sector_size = sector});
  }

  const std::string text_ = noise(1 << 20);
  const Buffer bytes_{text_.begin(), text_.end()};
  FakeDevice::Traffic traffic_;
};

TEST_F(Devices, GiveAnyBytesThroughAlignedReads) {
  const auto image = device(bytes_, bytes_.size(), 4096);
  for (const Extent extent : {Extent{1, 7}, Extent{131070, 5}, Extent{333, 500001}}) {
    EXPECT_EQ(as_text(image->read(extent)), text_.substr(extent.offset, extent.length));
  }
  Buffer scratch;
  EXPECT_EQ(image->view({bytes_.size() - 3, 100}, scratch).size(), 3U);
}

TEST_F(Devices, LoseOnlyTheSectorsThatFail) {
  const auto image = device(bytes_, bytes_.size(), 512, {5120, 5632, 300000});
  EXPECT_EQ(as_text(image->read({0, 100})), text_.substr(0, 100));
  EXPECT_THAT(image->unreadable(), IsEmpty()) << "reading ahead is no loss";
  std::string expected = text_;
  expected.replace(5120, 1024, 1024, '\0').replace(299520, 512, 512, '\0');
  EXPECT_TRUE(as_text(image->read({0, bytes_.size()})) == expected);
  EXPECT_THAT(image->unreadable(), ElementsAre(Extent{5120, 1024}, Extent{299520, 512}));
}

TEST_F(Devices, AreStreamedInLargeRequestsInDiskOrder) {
  device(bytes_, bytes_.size(), 512)->stream({0, bytes_.size()}, [](Bytes) {});
  EXPECT_LE(traffic_.requests.size(), 4U);
  EXPECT_TRUE(std::ranges::is_sorted(traffic_.requests, {}, &Extent::offset));
}

TEST_F(Devices, AreAskedForMoreAtATimeWhileSmallReadsGoStraightOn) {
  constexpr std::uint64_t kSize = 64 << 20;
  const auto image = device(bytes_, kSize, 512);
  for (Offset at = 0; at < kSize; at += 16 << 10) (void)image->read({at, 512});
  EXPECT_LT(traffic_.requests.size(), 100U);
  EXPECT_LE(traffic_.bytes, kSize);
}

TEST_F(Devices, AreAskedForLittleAtScatteredPlaces) {
  const auto image = device(bytes_, 64 << 20, 512);
  for (Offset at = 0; at < image->size(); at += 1 << 20) (void)image->read({at + 100, 512});
  EXPECT_EQ(traffic_.bytes, 64U * 4096);
}

TEST_F(Devices, AreNotAskedTwiceForWhatIsBlank) {
  constexpr std::uint64_t kSize = 128 << 20;
  const auto image = device(bytes_, kSize, 512, {kSize - 512});
  EXPECT_EQ(image->skip_hole(bytes_.size()), bytes_.size());
  for (int pass = 0; pass < 2; ++pass) image->stream({0, kSize - (2 << 20)}, [](Bytes) {});
  EXPECT_LT(traffic_.bytes, kSize + 8 * bytes_.size());
  (void)image->read({kSize - (2 << 20), 2 << 20});
  EXPECT_EQ(image->skip_hole(bytes_.size()), kSize - 512) << "a sector that has failed is not known to be empty";
}

TEST_F(Devices, AreReadOnceWhileTheyAreCopied) {
  // Larger than the cache, with erased and empty stretches between the data.
  Buffer card;
  for (std::uint8_t index = 0; index < 48; ++index) {
    card.insert(card.end(), bytes_.begin() + index, bytes_.end());
    card.insert(card.end(), (200U << 10) + index, index % 2 == 0 ? 0xFF : 0);
  }
  const auto image = device(card, card.size(), 512);
  const auto is_right = [&](Extent extent) {
    return as_text(image->read(extent)) == as_text(card).substr(extent.offset, extent.length);
  };
  DeviceCopy copy{*image, std::filesystem::temp_directory_path()};
  EXPECT_TRUE(is_right({3 << 20, 5000}));
  EXPECT_TRUE(is_right({0, card.size()}));
  EXPECT_TRUE(is_right({1, card.size() - 1}));
  EXPECT_EQ(traffic_.bytes, card.size());
  copy.drop();
  EXPECT_TRUE(is_right({0, card.size()}));
  EXPECT_GT(traffic_.bytes, card.size());
}

TEST_F(Devices, GiveTheirDirectoriesInDiskOrder) {
  VolumeBuilder builder{{.type = FatType::fat16}};
  std::vector<std::string> expected;
  for (std::uint32_t index = 0; index < 20; ++index) {
    const std::uint32_t cluster = 4000 - 200 * index;
    builder.add_directory({.name = fmt::format("D{:<10}", index), .clusters = {cluster}});
    builder.add({.name = "FILE       ", .parent = cluster});
    expected.push_back(fmt::format("/D{}", index));
    expected.push_back(fmt::format("/D{}/FILE", index));
  }
  const Volume volume = Disk{device(builder.bytes, builder.bytes.size(), 512)}.open();
  traffic_.requests.clear();
  std::vector<std::string> paths;
  volume.walk(volume.root(), {.recursive = true}, [&](const Entry& entry) {
    paths.push_back(entry.path);
    return true;
  });
  EXPECT_EQ(paths, expected);
  std::erase_if(traffic_.requests, [&](Extent request) { return request.offset < builder.at(100); });
  EXPECT_EQ(traffic_.requests.size(), 20U);
  EXPECT_TRUE(std::ranges::is_sorted(traffic_.requests, {}, &Extent::offset));
}

TEST_F(Devices, OfTwoTebibytesGiveOneChainWithoutAWholeFat) {
  constexpr std::uint64_t kSectors = 0xFFFFFFFF;
  VolumeBuilder start{{.type = FatType::fat32}};
  start.chain(range(3, 900)).put_number(13, 1, 64);
  start.put_number(19, 2, 0);
  start.put_number(32, 8, kSectors | std::uint64_t{524288} << 32);
  const Volume volume = Disk{device(start.bytes, kSectors * 512, 512)}.open();
  EXPECT_GT(volume.geometry().cluster_count, 67'000'000U);
  EXPECT_THAT(volume.chain_from(Cluster{3}).runs, ElementsAre(run(3, 900)));
  EXPECT_LT(traffic_.bytes, 1U << 20);
}

TEST(Files, ThatCannotBeEvidenceAreRefusedByName) {
  const TemporaryFolder folder;
  const auto refusal = [](const std::filesystem::path& path) { return error_of([&] { (void)open_image(path); }); };
  EXPECT_THAT(refusal(folder.write("empty", {})), HasSubstr("is empty"));
  EXPECT_THAT(refusal(folder / "."), HasSubstr("is a directory"));
  EXPECT_THAT(refusal(folder / "none"), HasSubstr("cannot open"));
  EXPECT_THAT(refusal(folder.write("packed", as_bytes("\x1F\x8B\x08..."))), HasSubstr("gzip"));
}

TEST(Files, ThatShrinkWhileMappedGiveAnError) {
  const TemporaryFolder folder;
  const auto image = open_image(folder.write("image", Buffer(1 << 20, 7)));
  Buffer scratch;
  const Bytes held = image->view({900000, 10}, scratch);
  std::error_code refused;
  std::filesystem::resize_file(folder / "image", 4096, refused);
  if (refused) GTEST_SKIP() << "this system does not let an open image shrink";
  EXPECT_EQ(held[0], 0) << "and no signal";
  EXPECT_THAT(error_of([&] { (void)image->read({800000, 10}); }), HasSubstr("shrank"));
  EXPECT_THAT(error_of([&] { image->stream({800000, 10}, [](Bytes) {}); }), HasSubstr("shrank"));
  EXPECT_THAT(error_of([&] { image->confirm_unchanged(); }), HasSubstr("shrank"));
}

}  // namespace
}  // namespace fatinspect::test
