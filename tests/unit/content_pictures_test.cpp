#include <gtest/gtest.h>

#include "content/exif.hpp"
#include "content/jpeg/jpeg.hpp"
#include "content/pictures/pictures.hpp"
#include "content/pictures/seam_odds.hpp"

namespace fatinspect::content {
namespace {

using namespace std::string_literals;

std::unique_ptr<Validator> picture_fed(std::unique_ptr<Validator> validator, const std::string& file,
                                       std::size_t piece) {
  const Bytes bytes = as_bytes(file);
  for (auto at = static_cast<std::size_t>(validator->position()); at < bytes.size(); at += piece) {
    const std::size_t length = std::min(piece, bytes.size() - at);
    validator = validator->clone();
    validator->feed(bytes.subspan(at, length), MemorySource{bytes.first(at + length)});
  }
  validator->finish(MemorySource{bytes});
  return validator;
}

/// Grey, 1024 by 256 pixels and without tables. Each block takes the six bits 001010, so four fill three bytes.
std::string flat_jpeg(char precision = 8, std::size_t blocks = 4096) {
  std::string file =
      "\xFF\xD8\xFF\xC1\0\x0B"s + precision + "\x01\0\x04\0\x01\x01\x11\0\xFF\xDA\0\x08\x01\x01\0\0\x3F\0"s;
  for (std::size_t block = 0; block < blocks; block += 4) file += "\x28\xA2\x8A";
  return file + "\xFF\xD9";
}

TEST(JpegContent, DecodesTwelveBits) {
  const auto result = picture_fed(make_jpeg({}), flat_jpeg(12), 512);
  EXPECT_EQ(result->end(), flat_jpeg().size());
  EXPECT_EQ(result->proof(), Proof::decode);
}

TEST(JpegContent, FailsWithTooFewBlocksOrTooMany) {
  EXPECT_FALSE(picture_fed(make_jpeg({}), flat_jpeg(8, 4092), 512)->end());
  EXPECT_FALSE(picture_fed(make_jpeg({}), flat_jpeg(8, 4400), 512)->end());
}

TEST(JpegContent, LooksForNoTrailerInsideAnotherFile) {
  EXPECT_EQ(picture_fed(make_jpeg({}), flat_jpeg() + flat_jpeg(), 512)->end(), 2 * flat_jpeg().size());
  EXPECT_EQ(picture_fed(make_jpeg({.start = 1}), "x" + flat_jpeg() + flat_jpeg(), 512)->end(), 1 + flat_jpeg().size());
}

TEST(JpegContent, DoesNotDependOnHowInputIsCut) {
  // Two of the four blocks just after a boundary make all later blocks brighter.
  std::string file = flat_jpeg();
  file.replace(1537, 3, "\xFB\xFE\x8A\xFB\xFE\x8A");
  file += flat_jpeg();
  const auto whole = picture_fed(make_jpeg({}), file, file.size());
  EXPECT_GE(whole->worst_seam(), kFaintSeam);
  for (const std::size_t piece : {1U, 7U, 512U, 1000U}) {
    const auto cut = picture_fed(make_jpeg({}), file, piece);
    EXPECT_EQ(cut->end(), whole->end());
    EXPECT_EQ(cut->sure(), whole->sure());
    EXPECT_NEAR(cut->misfit(), whole->misfit(), 1e-3);
  }
}

/// The misfit of a boundary in the middle of a row of 200 pieces, when those from `from` up to `to` fit poorly.
float misfit_with_poor_pieces(unsigned from, unsigned to) {
  SeamOdds odds{200};
  for (unsigned piece = 0; piece < 1400; ++piece) {
    if (piece == 1100) odds.reach(4096, true);
    odds.add(piece >= from && piece < to ? 3.0F : -1.0F);
  }
  return odds.misfit();
}

TEST(PictureSeams, BlameABoundaryOnlyForAPoorFitThatStartsThere) {
  EXPECT_GE(misfit_with_poor_pieces(1100, 1300), kSeam);
  EXPECT_EQ(misfit_with_poor_pieces(1000, 1200), 0);
  EXPECT_EQ(misfit_with_poor_pieces(1090, 1120), 0);
  EXPECT_EQ(misfit_with_poor_pieces(1130, 1160), 0);
}

TEST(TiffContent, EndsAChainOfDirectoriesThatLoops) {
  const std::string file = "II*\0\x08\0\0\0\x02\0"s + "\x11\x01\x04\0\x01\0\0\0\x26\0\0\0"s +
                           "\x17\x01\x04\0\x01\0\0\0\x04\0\0\0"s + "\x08\0\0\0"s + "data" + "what follows";
  for (const std::size_t piece : {1U, 512U}) EXPECT_EQ(picture_fed(make_tiff({}), file, piece)->end(), 42);
}

TEST(ExifContent, GivesNoTimeForAClockThatWasNeverSet) {
  const auto taken = [](const std::string& text) {
    const std::string file = "MM\0*\0\0\0\x08\0\x01\x01\x32\0\x02\0\0\0\x14\0\0\0\x1A\0\0\0\0"s + text + '\0';
    Description description;
    read_exif(MemorySource{as_bytes(file)}, 0, description);
    return description.taken;
  };
  EXPECT_EQ(taken("2024:02:29 23:59:01"), (Timestamp{2024, 2, 29, 23, 59, 1}));
  EXPECT_FALSE(taken("0000:00:00 00:00:00"));
  EXPECT_FALSE(taken("    :  :     :  :  "));
  EXPECT_FALSE(taken("2023:02:29 10:00:00"));
}

}  // namespace
}  // namespace fatinspect::content
