#include <gmock/gmock.h>

#include "content/isobmff/index.hpp"
#include "content/isobmff/isobmff.hpp"
#include "support/synthetic_video.hpp"

namespace fatinspect::content {
namespace {

using IsoForm = synthetic::Recipe::Form;
constexpr std::size_t kIsoCluster = 1024;

std::unique_ptr<Validator> validate_iso(Bytes file, std::size_t piece = kIsoCluster, std::size_t start = 0) {
  auto validator = make_isobmff({kIsoCluster, start, {}});
  for (std::size_t at = start; at < file.size(); at += piece) {
    const Bytes input = iso::part(file, at, piece);
    validator = validator->clone();
    validator->feed(input, MemorySource{file.first(at + input.size())});
  }
  validator->finish(MemorySource{file});
  return validator;
}

TEST(IsoValidator, GivesTheSameResultHoweverItsInputIsCut) {
  for (const IsoForm form : {IsoForm::index_last, IsoForm::index_first, IsoForm::fragmented}) {
    const Buffer file = synthetic::video({.frames = 20, .mean_frame_bytes = 3000, .form = form});
    const auto whole = validate_iso(file, file.size());
    EXPECT_EQ(whole->end(), file.size());
    EXPECT_EQ(whole->evidence(), "20 of its 20 samples were checked against the index");
    EXPECT_FALSE(whole->unchecked().empty());
    for (const std::size_t piece : {3U, 700U}) {
      const auto cut = validate_iso(file, piece);
      EXPECT_EQ(cut->end(), whole->end());
      EXPECT_EQ(cut->unchecked(), whole->unchecked());
      EXPECT_EQ(cut->misfit(), 0);
    }
  }
}

TEST(IsoValidator, LeavesNothingUncheckedWhereAFrameStartsInEveryCluster) {
  const Buffer file = synthetic::video({.mean_frame_bytes = 400, .has_wide_offsets = true});
  const auto validator = validate_iso(file);
  EXPECT_EQ(validator->end(), file.size());
  EXPECT_THAT(validator->unchecked(), testing::IsEmpty());
}

TEST(IsoValidator, CountsOffsetsFromItsOwnStartInsideAnotherFile) {
  const Buffer file = synthetic::joined({Buffer(777, 1), synthetic::video({})});
  EXPECT_EQ(validate_iso(file, kIsoCluster, 777)->end(), file.size());
}

TEST(IsoValidator, IsSureOfNothingAfterAFailingSample) {
  Buffer file = synthetic::video({.mean_frame_bytes = 400});
  std::fill_n(file.begin() + 9 * kIsoCluster, kIsoCluster, 0x55);
  const auto validator = validate_iso(file);
  EXPECT_EQ(validator->state(), Validator::State::failed);
  EXPECT_THAT(validator->sure(), testing::AllOf(testing::Gt(8 * kIsoCluster), testing::Le(9 * kIsoCluster)));
}

TEST(IsoValidator, TellsFramesOfOneSizeApartByTheirNumbers) {
  Buffer file = synthetic::video({.mean_frame_bytes = kIsoCluster, .has_equal_sizes = true});
  EXPECT_EQ(validate_iso(file)->worst_seam(), 0);
  std::copy_n(file.begin() + 35 * kIsoCluster, kIsoCluster, file.begin() + 30 * kIsoCluster);
  EXPECT_GE(validate_iso(file)->worst_seam(), kSeam);
}

TEST(IsoIndex, RefusesATableWithMoreRowsThanBytes) {
  Buffer file = synthetic::video({});
  iso::Index index;
  ASSERT_TRUE(iso::read_movie(iso::find_box(file, {"moov"}), 0, index));
  EXPECT_EQ(index.samples.size(), 100U);
  EXPECT_EQ(index.seconds(), 4);
  file[as_text(file).rfind("stco") + 8] = 0x7F;
  EXPECT_FALSE(iso::read_movie(iso::find_box(file, {"moov"}), 0, index));
}

TEST(IsoDescription, NamesARawPhotoByItsBrand) {
  const Buffer file = synthetic::box("ftyp", {synthetic::letters("crx "), synthetic::words({1})});
  EXPECT_EQ(describe(*sniff(file), MemorySource{file}).extension, "cr3");
}

}  // namespace
}  // namespace fatinspect::content
