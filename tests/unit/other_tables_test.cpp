// Apple's partition map and Atari's table.
#include "support/other_tables.hpp"
#include "fatinspect/layout.hpp"
#include "support/helpers.hpp"

namespace fatinspect::test {
namespace {

std::vector<std::pair<unsigned, std::uint64_t>> numbers_and_starts(const Disk& disk) {
  std::vector<std::pair<unsigned, std::uint64_t>> found;
  for (const Partition& partition : disk.table().partitions)
    found.emplace_back(partition.number, partition.start.number);
  return found;
}

RawImage disk_with_volume_at(Offset offset) {
  VolumeBuilder volume{{.type = FatType::fat12}};
  volume.add({.name = "A       TXT", .clusters = {2}, .data = "found"});
  RawImage image{Buffer(sector(2048))};
  image.put(offset, volume.bytes);
  return image;
}

TEST(AppleMap, NumbersAsLinuxDoesInBlocksOfEitherSize) {
  for (const std::uint32_t block : {512U, 2048U}) {
    RawImage image = disk_with_volume_at(Offset{block} * 64);
    put_apple_map(image, block, {{"Apple_partition_map", 1, 15}, {"Apple_Free", 16, 48}, {"DOS_FAT_12", 64, 440}});
    const Disk disk = image.disk();
    EXPECT_EQ(disk.table().scheme, PartitionTable::Scheme::apple);
    EXPECT_THAT(numbers_and_starts(disk), ElementsAre(testing::Pair(3, 64)));
    EXPECT_EQ(disk.table().gaps.at(0), (Extent{Offset{block} * 16, Offset{block} * 48}));
    EXPECT_THAT(codes(disk.table().findings), Not(Contains("table_incomplete")));
    EXPECT_EQ(text_of(disk.open(), "/A.TXT"), "found");
    EXPECT_EQ(Layout{disk}.locate(Offset{block} * 15).region.kind, RegionKind::partition_map);
  }
}

TEST(AppleMap, KeepsTheEntriesBeforeADamagedOne) {
  RawImage image = disk_with_volume_at(sector(64));
  put_apple_map(image, 512, {{"DOS_FAT_12", 64, 1000}, {"Apple_HFS", 1100, 10}});
  image.put(sector(2), "??");
  EXPECT_THAT(numbers_and_starts(image.disk()), ElementsAre(testing::Pair(1, 64)));
  EXPECT_THAT(codes(image.disk().table().findings), ElementsAre("table_incomplete"));
}

TEST(AppleMap, YieldsToAnMbrThatLeadsToAVolume) {
  RawImage image = disk_with_volume_at(sector(64));
  put_apple_map(image, 512, {{"Apple_HFS", 1100, 10}});
  put_mbr(image, 0, {{0x01, 64, 1000}});
  EXPECT_EQ(image.disk().table().scheme, PartitionTable::Scheme::mbr);
}

TEST(AtariTable, FollowsAnXgmChainAndStopsAtALoop) {
  RawImage image = disk_with_volume_at(sector(302));
  put_atari_entries(image, 0x1C6, {{"GEM", 2, 10}, {"XGM", 100, 1900}, {"RAW", 20, 10}});
  put_atari_entries(image, sector(100) + 0x1C6, {{"LNX", 1, 10}, {"XGM", 200, 1100}});
  put_atari_entries(image, sector(300) + 0x1C6, {{"BGM", 2, 1000}, {"XGM", 0, 100}});
  const Disk disk = image.disk();
  using testing::Pair;
  EXPECT_THAT(numbers_and_starts(disk), ElementsAre(Pair(1, 2), Pair(2, 101), Pair(3, 302), Pair(4, 20)));
  EXPECT_THAT(codes(disk.table().findings), ElementsAre("table_incomplete"));
  EXPECT_EQ(text_of(disk.open(), "/A.TXT"), "found");
}

TEST(AtariTable, ReadsIcdsFurtherEntriesInACutImage) {
  RawImage image{Buffer(sector(10))};
  put_atari_entries(image, 0x1C6, {{"GEM", 2, 100}});
  put_atari_entries(image, 0x156, {{"BGM", 200, 100}});
  EXPECT_THAT(numbers_and_starts(image.disk()), ElementsAre(testing::Pair(1, 2), testing::Pair(5, 200)));
}

TEST(AtariTable, IsNotSeenInBootCodeOrNoise) {
  VolumeBuilder volume{{.type = FatType::fat12}};
  put_atari_entries(volume, 0x1C6, {{"GEM", 2, 10}});
  EXPECT_EQ(volume.disk().table().scheme, PartitionTable::Scheme::none);
  for (unsigned seed = 0; seed < 50; ++seed) {
    RawImage image{Buffer(512)};
    image.put(0, noise(512, seed));
    EXPECT_EQ(image.disk().table().scheme, PartitionTable::Scheme::none);
  }
}

}  // namespace
}  // namespace fatinspect::test
