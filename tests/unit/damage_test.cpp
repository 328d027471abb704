// Volumes that other tools refuse.
#include "support/helpers.hpp"

namespace fatinspect::test {
namespace {

using enum FatType;

VolumeBuilder filled(const Shape& shape) {
  VolumeBuilder builder{shape};
  const bool long_names = shape.type == exfat;
  builder.add_directory({.name = long_names ? "D" : short_name("D"), .clusters = {9}});
  builder.add({.name = long_names ? "F" : short_name("F"),
               .clusters = {20, 12},
               .data = noise(builder.cluster_bytes() + 7),
               .parent = 9});
  return builder;
}

testing::AssertionResult reads_right(const VolumeBuilder& builder, const VolumeOptions& options = {}) {
  std::string text;
  const std::string error = error_of([&] { text = text_of(builder.open(options), "/D/F"); });
  if (text == noise(builder.cluster_bytes() + 7)) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "wrong bytes; " << error;
}

TEST(OddVolumes, NeedNoSignatureJumpOrHeads) {
  VolumeBuilder builder = filled({});
  builder.fill({0, 11}, 0);
  builder.fill({24, 488}, 0);
  EXPECT_TRUE(reads_right(builder));
  EXPECT_EQ(builder.open().summary().serial, std::nullopt) << "DOS 2 has no extended BPB";
}

TEST(OddVolumes, HaveSectorsAndClustersOfManySizes) {
  EXPECT_TRUE(reads_right(filled({.type = fat12, .sector_bytes = 128, .root_entries = 68})));
  EXPECT_TRUE(
      reads_right(filled({.type = fat12, .clusters = 1221, .sector_bytes = 1024, .root_entries = 192, .media = 0xFE})));
  EXPECT_TRUE(
      reads_right(filled({.type = fat12, .clusters = 20, .sector_bytes = 4096, .cluster_sectors = 128, .fats = 1})));
  EXPECT_TRUE(reads_right(filled({.type = exfat, .clusters = 20, .cluster_sectors = 2048})));
}

TEST(OddVolumes, FromAnAtariHaveNoFatHead) {
  VolumeBuilder builder = filled({.type = fat12, .cluster_sectors = 2, .root_entries = 112});
  builder.link(0, 0).link(1, 0).put(0, "\x60\x38Loader");
  builder.fill({30, 482}, 0x4E);
  EXPECT_TRUE(reads_right(builder));
}

TEST(OddVolumes, CountTheirSectorsIn64Bits) {
  VolumeBuilder builder = filled({.type = fat32});
  builder.put_number(19, 2, 0);
  builder.put_number(0x52, 8, builder.bytes.size() / 512);
  builder.seal_boot();
  EXPECT_EQ(builder.open().geometry().cluster_count, 1000U);
  EXPECT_EQ(field(builder.open().annotate_boot(BootCopy::main)[0], "BPB_TotSec64").offset, 0x52U);
}

TEST(Floppies, WithoutABpbGoByMediaByteAndSize) {
  VolumeBuilder builder =
      filled({.type = fat12, .clusters = 354, .cluster_sectors = 2, .root_entries = 112, .media = 0xFD});
  ASSERT_EQ(builder.bytes.size(), 360U << 10);
  builder.put(0, noise(446) + std::string(64, '\0'));
  EXPECT_TRUE(reads_right(builder));
  EXPECT_THAT(codes(builder.open().findings()), ElementsAre("geometry_from_media"));
}

TEST(Floppies, WithABpbThatDosIgnoredGoByTheirDotEntries) {
  VolumeBuilder builder =
      filled({.type = fat12, .clusters = 354, .cluster_sectors = 2, .root_entries = 112, .media = 0xFD});
  builder.bytes[13] = 4;
  EXPECT_TRUE(reads_right(builder));
}

TEST(Backups, StandInForAWipedBootSector) {
  for (const FatType type : {fat32, exfat}) {
    for (const std::uint32_t size : {512U, 4096U}) {
      VolumeBuilder builder = filled({.type = type, .sector_bytes = size});
      builder.fill({0, size}, 0);
      EXPECT_TRUE(reads_right(builder));
      EXPECT_THAT(codes(builder.open().findings()), Contains("boot_from_backup"));
    }
  }
}

TEST(Backups, WinOverABootSectorThatWasTamperedWith) {
  VolumeBuilder builder = filled({.type = fat32});
  builder.bytes[13] = 2;
  EXPECT_TRUE(reads_right(builder));
}

TEST(Backups, OfTheFatStandInForAWipedOne) {
  for (const Offset spared : {0U, 4U}) {
    VolumeBuilder builder = filled({});
    builder.fill({builder.fat() + spared, 508}, 0);
    EXPECT_TRUE(reads_right(builder));
    EXPECT_FALSE(reads_right(builder, {.fat = 0}));
  }
}

TEST(Inference, FindsTheGeometryWithoutAnyBootSector) {
  for (const Shape& shape :
       {Shape{.type = fat12, .cluster_sectors = 4, .root_entries = 224},
        Shape{.cluster_sectors = 2, .root_entries = 1024}, Shape{.fats = 1}, Shape{.type = fat32, .cluster_sectors = 8},
        Shape{.type = fat32, .sector_bytes = 4096}, Shape{.type = exfat, .cluster_sectors = 8}}) {
    VolumeBuilder builder = filled(shape);
    // Formatters put exFAT's root after the up-case table.
    if (shape.type == exfat)
      builder.chain({5}).put(builder.at(5), Buffer{&builder.bytes[builder.at(2)], &builder.bytes[builder.at(3)]});
    builder.fill({0, builder.fat()}, 0);
    ASSERT_TRUE(reads_right(builder)) << name_of(shape.type);
    EXPECT_EQ(builder.open().geometry().type, shape.type);
    EXPECT_THAT(codes(builder.open().findings()), Contains("geometry_inferred"));
    EXPECT_EQ(on_mbr_disk(builder).open().geometry().offset_of(Cluster{2}), builder.at(2) + Offset{64} * 512);
  }
}

TEST(Inference, SaysWhenItOnlyGuesses) {
  VolumeBuilder builder{{.cluster_sectors = 4}};
  builder.add({.name = short_name("F"), .clusters = {2, 3}, .data = noise(4000)});
  builder.fill({0, 512}, 0);
  EXPECT_EQ(text_of(builder.open(), "F"), noise(4000));
  EXPECT_THAT(builder.open().findings().at(0).message, HasSubstr("best guess"));
}

TEST(Inference, FindsNothingInNoise) {
  RawImage image{Buffer(1 << 20)};
  image.put(0, noise(1 << 20));
  image.put(4096, "\xF8\xFF\xFF\xFF");
  EXPECT_THAT(error_of([&] { (void)image.open(); }), HasSubstr("not FAT"));
}

TEST(Inference, GivesWayToValuesByHand) {
  VolumeBuilder builder = filled({.cluster_sectors = 2});
  builder.link(0, 0).fill({0, 512}, 0);
  EXPECT_FALSE(reads_right(builder));
  EXPECT_TRUE(reads_right(builder, {.geometry = {.sectors_per_cluster = 2, .reserved_sectors = 1, .fat_sectors = 17}}));
  EXPECT_THAT(error_of([&] { (void)builder.open({.geometry = {.fat_sectors = 17}}); }), HasSubstr("incomplete"));
}

TEST(Scan, FindsEachVolumeOnceByEitherBootSector) {
  RawImage disk{Buffer(4 << 20)};
  std::vector<Offset> offsets;
  for (const FatType type : {fat12, fat32, exfat, fat32, exfat}) {
    offsets.push_back(512 * (3 + 1201 * offsets.size()));
    disk.put(offsets.back(), filled({.type = type}).bytes);
    if (offsets.size() > 3) disk.fill({offsets.back(), 512}, 0);
  }
  disk.put(disk.bytes.size() - 100000 / 512 * 512, Buffer{&disk.bytes[offsets[0]], &disk.bytes[offsets[0] + 512]});
  std::vector<Offset> found;
  for (const VolumeSite& site : disk.disk().scan()) found.push_back(site.extent.offset);
  EXPECT_EQ(found, offsets);
}

}  // namespace
}  // namespace fatinspect::test
