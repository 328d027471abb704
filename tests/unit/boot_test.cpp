#include "fat/boot.hpp"
#include "support/helpers.hpp"

namespace fatinspect::test {
namespace {

using Boot = EachType;
INSTANTIATE_TEST_SUITE_P(All, Boot, testing::ValuesIn(kAllTypes), type_name);

TEST_P(Boot, GivesTheGeometryAtEverySectorSize) {
  for (const std::uint32_t size : {512U, 1024U, 4096U}) {
    const VolumeBuilder builder{{.type = GetParam(), .sector_bytes = size}};
    const Volume volume = builder.open();
    EXPECT_EQ(volume.geometry().type, GetParam());
    EXPECT_EQ(volume.geometry().offset_of(Cluster{7}), builder.at(7));
    EXPECT_EQ(volume.summary().serial, "1234-5678");
  }
}

TEST_P(Boot, HasAFieldForEveryByte) {
  for (const Structure& structure :
       VolumeBuilder{{.type = GetParam(), .sector_bytes = 1024}}.open().annotate_boot(BootCopy::main)) {
    Offset at = structure.extent.offset;
    for (const Field& each : structure.fields)
      EXPECT_EQ(std::exchange(at, each.extent().end()), each.offset) << each.name;
    EXPECT_EQ(at, structure.extent.end());
  }
}

TEST(Geometry, TakesTheTypeFromTheCountAndNotTheString) {
  VolumeBuilder builder{{.type = FatType::fat12, .clusters = 4000}};
  builder.put(54, "FAT16   ");
  EXPECT_EQ(builder.open().geometry().type, FatType::fat12);
  EXPECT_EQ((VolumeBuilder{{.clusters = 65524}}.open().geometry().type), FatType::fat16);
}

TEST(Geometry, LetsTheFatDecideAtTheBoundary) {
  for (const auto& [type, clusters] :
       {std::pair{FatType::fat12, 4085U}, {FatType::fat16, 4084U}, {FatType::fat16, 4085U}}) {
    const Volume volume = VolumeBuilder{{.type = type, .clusters = clusters}}.chain(range(2, 9)).open();
    EXPECT_EQ(volume.geometry().type, type) << clusters;
    EXPECT_THAT(codes(volume.findings()), ElementsAre("type_ambiguous"));
  }
}

TEST(Geometry, RoundsTheRootDirectoryUpToASector) {
  EXPECT_EQ((VolumeBuilder{{.type = FatType::fat12, .clusters = 100, .fats = 1, .root_entries = 17}}
                 .open()
                 .geometry()
                 .first_data_sector),
            Sector{4});
}

TEST(Geometry, AllowsTheRootAtAnyCluster) {
  VolumeBuilder builder{{.type = FatType::fat32, .root_cluster = 77}};
  builder.add({.name = short_name("A")});
  EXPECT_THAT(paths(builder.open()), ElementsAre("/A"));
}

TEST(BootComparison, ListsTheFieldsThatDifferInBothSectors) {
  VolumeBuilder builder{{.type = FatType::fat32}};
  EXPECT_THAT(builder.open().compare_boot(), IsEmpty());
  builder.bytes[6 * 512 + 67] = 0;
  builder.put_number(512 + 488, 4, 5);
  const auto differences = builder.open().compare_boot();
  ASSERT_EQ(differences.size(), 2U);
  EXPECT_EQ(differences[0].backup.name, "BS_VolID");
  EXPECT_FALSE(differences[0].expected);
  EXPECT_EQ(differences[1].main.name, "FSI_Free_Count");
  EXPECT_TRUE(differences[1].expected);
}

TEST(ExfatBoot, LeavesItsFlagsOutOfTheChecksum) {
  VolumeBuilder builder{{.type = FatType::exfat}};
  builder.bytes[106] = 2;
  builder.bytes[112] = 50;
  const Volume volume = builder.open();
  EXPECT_THAT(volume.findings(), IsEmpty());
  EXPECT_TRUE(volume.summary().dirty);
  EXPECT_THAT(field(volume.annotate_boot(BootCopy::main)[1], "BootChecksum").meaning, HasSubstr(": valid"));
}

TEST(BootCopies, ADamagedCopyIsShownWhateverTypeItsFieldsSuggest) {
  VolumeBuilder builder{{.type = FatType::fat16}};
  const Volume volume = builder.open();
  Buffer sector = VolumeBuilder{{.type = FatType::fat32}}.bytes;
  sector.resize(512);
  const Structure shown = fat::annotate_boot("copy", 0, sector, volume.geometry(), CodePage{437});
  EXPECT_EQ(field(shown, "BPB_FATSz16").shown, "0");
}

TEST(OtherFileSystems, AreNamed) {
  for (const auto& [mark, name] : {std::pair{"NTFS    ", "is NTFS"}, {"-FVE-FS-", "is BitLocker"}}) {
    VolumeBuilder builder{{.type = FatType::fat32}};
    builder.put(3, mark);
    EXPECT_THAT(error_of([&] { (void)builder.open(); }), HasSubstr(name));
  }
}

TEST(Geometry, NoSectorsInAClusterMeans256) {
  VolumeBuilder builder{{.type = FatType::fat12, .clusters = 100, .cluster_sectors = 256}};
  builder.add({.name = "A       TXT", .clusters = {3}, .data = "far"});
  ASSERT_EQ(builder.bytes[13], 0);
  const Volume volume = builder.open();
  EXPECT_EQ(volume.geometry().sectors_per_cluster, 256U);
  EXPECT_EQ(text_of(volume, "/A.TXT"), "far");
  EXPECT_THAT(codes(volume.findings()), ElementsAre("boot_field"));
  EXPECT_EQ(builder.disk().scan().size(), 1U);
}

TEST(Geometry, AClusterSizeThatWasWipedIsNotTakenFor256) {
  VolumeBuilder builder{{.type = FatType::fat16, .cluster_sectors = 2}};
  builder.add_directory({.name = "DIR        ", .clusters = {5}});
  builder.bytes[13] = 0;
  const Volume volume = builder.open();
  EXPECT_EQ(volume.geometry().sectors_per_cluster, 2U);
  EXPECT_THAT(codes(volume.findings()), Contains("geometry_inferred"));
}

}  // namespace
}  // namespace fatinspect::test
