#include "support/helpers.hpp"

namespace fatinspect::test {
namespace {

using Scheme = PartitionTable::Scheme;
using testing::Pair;

RawImage blank(std::size_t sectors) { return {Buffer(sectors * 512)}; }

std::vector<std::pair<unsigned, std::uint64_t>> starts(const RawImage& image) {
  std::vector<std::pair<unsigned, std::uint64_t>> found;
  const Disk disk = image.disk();
  for (const Partition& partition : disk.table().partitions)
    found.emplace_back(partition.number, partition.start.number);
  return found;
}

TEST(Mbr, NamesPartitionsByContentAndFindsTheGaps) {
  const VolumeBuilder volume{{.type = FatType::exfat}};
  const Disk disk = on_mbr_disk(volume).disk();
  EXPECT_EQ(disk.table().partitions.at(0).fs, "exFAT");
  EXPECT_THAT(disk.table().gaps,
              ElementsAre(Extent{512, sector(63)}, Extent{sector(64) + volume.bytes.size(), sector(64)}));
  EXPECT_EQ(disk.open().geometry().offset, sector(64));
}

TEST(Mbr, NumbersLogicalPartitionsAsLinuxDoes) {
  RawImage image = blank(1000);
  put_mbr(image, 0, {{0x06, 10, 10}, {0x05, 100, 900}});
  put_mbr(image, sector(100), {{0x06, 1, 10}, {0x06, 20, 10}, {0x05, 200, 100}});
  put_mbr(image, sector(300), {{0x06, 5, 10}, {0x05, 0, 100}});
  EXPECT_THAT(starts(image), ElementsAre(Pair(1, 10), Pair(2, 100), Pair(5, 101), Pair(6, 120), Pair(7, 305)));
  EXPECT_THAT(codes(image.disk().table().findings), ElementsAre("ebr_extra_entries", "ebr_chain_broken"));
}

TEST(Mbr, MayCountInLargeSectors) {
  const VolumeBuilder volume{{.type = FatType::fat12}};
  RawImage image = blank(2000);
  image.put(Offset{4096} * 8, volume.bytes);
  put_mbr(image, 0, {{0x01, 8, 200}});
  EXPECT_EQ(image.disk().table().sector_size, 4096U);
  EXPECT_EQ(image.open().geometry().offset, 4096U * 8);
}

TEST(Mbr, CanBeABootSectorToo) {
  VolumeBuilder image;
  EXPECT_EQ(image.disk().table().scheme, Scheme::none);
  put_mbr(image, 0, {{0x06, 0, static_cast<std::uint32_t>(image.bytes.size() / 512)}});
  EXPECT_THAT(codes(image.disk().table().findings), ElementsAre("table_and_volume"));
  EXPECT_EQ(image.open().partition(), 1U);
}

TEST(Mbr, WinsOverAStaleBpb) {
  const VolumeBuilder volume;
  RawImage image = on_mbr_disk(volume);
  image.put(0, Buffer{volume.bytes.begin(), volume.bytes.begin() + 62});
  EXPECT_EQ(image.open().geometry().offset, sector(64));
}

TEST(Mbr, IsNotSeenInBootCode) {
  VolumeBuilder image;
  image.put(446, noise(64));
  EXPECT_EQ(image.disk().table().scheme, Scheme::none);
}

TEST(Disk, ListsItsVolumesWhenThereIsAChoice) {
  const VolumeBuilder volume{{.type = FatType::fat12, .clusters = 100}};
  RawImage image = blank(500);
  image.put(sector(10), volume.bytes);
  image.put(sector(250), volume.bytes);
  put_mbr(image, 0, {{0x01, 10, 200}, {0x01, 250, 200}});
  EXPECT_THAT(error_of([&] { (void)image.open(); }), HasSubstr("--partition\n  1  FAT12  100 KiB\n  2  FAT12"));
  EXPECT_EQ(image.disk({.partition = 2}).open().geometry().offset, sector(250));
  EXPECT_EQ(image.disk({.start = Sector{10}}).open().partition(), 1U);
  EXPECT_THAT(error_of([&] { (void)image.disk({.partition = 3}).open(); }), HasSubstr("no partition 3"));
}

TEST(Gpt, IsFoundAtEitherSectorSize) {
  for (const std::uint32_t size : {512U, 4096U}) {
    RawImage image = blank(2048);
    put_gpt(image, size, {{0, 40, 10}});
    const PartitionTable table = image.disk().table();
    EXPECT_EQ(table.partitions.at(0).extent, (Extent{Offset{40} * size, Offset{10} * size}));
    EXPECT_EQ(table.partitions.at(0).name, "数");
    EXPECT_EQ(table.partitions.at(0).type_name, "Microsoft basic data");
    EXPECT_THAT(codes(table.findings), Not(Contains("gpt_copy_damaged")));
  }
}

TEST(Gpt, FallsBackOnTheCopyWhoseCrcHolds) {
  RawImage image = blank(200);
  put_gpt(image, 512, {{0, 40, 10}});
  image.bytes[sector(2) + 32] = 41;
  EXPECT_THAT(starts(image), ElementsAre(Pair(1, 40)));
  EXPECT_THAT(field(image.disk().annotate_gpt()[0], "PartitionEntryArrayCRC32").meaning, HasSubstr("wrong"));
}

TEST(Gpt, IsNotHiddenByAHybridMbr) {
  RawImage image = blank(200);
  put_gpt(image, 512, {{0, 40, 10}, {0, 60, 10}});
  put_mbr(image, 0, {{0x06, 40, 10}, {0xEE, 1, 39}});
  EXPECT_THAT(starts(image), ElementsAre(Pair(1, 40), Pair(2, 60)));
}

TEST(Gpt, ThatIsStaleDoesNotHideTheMbr) {
  RawImage image = blank(200);
  put_gpt(image, 512, {{0, 40, 10}});
  image.fill({0, sector(34)}, 0);
  put_mbr(image, 0, {{0x06, 70, 10}});
  EXPECT_THAT(starts(image), ElementsAre(Pair(1, 70)));
}

}  // namespace
}  // namespace fatinspect::test
