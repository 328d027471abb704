#include "salvage/remains.hpp"

#include <fmt/core.h>

#include <random>

#include "base/bytes.hpp"
#include "fatinspect/allocation.hpp"
#include "layout/ownership.hpp"
#include "support/helpers.hpp"

namespace fatinspect::test {
namespace {

using salvage::Remains;
using RemainsState = Remains::State;

constexpr std::uint32_t kCardFolder = 900;
constexpr std::uint32_t kCardPhotos = 5;

std::string photo_of(std::uint32_t index) {
  return "\xFF\xD8\xFF\xE0" + noise(2000 + 1777 * (index * index % 7), index) + "\xFF\xD9";
}

/// A volume with /DCIM, far enough in to outlive a format, and a handful of photos in it.
VolumeBuilder used_card(const Shape& shape) {
  VolumeBuilder builder{shape};
  const auto count_for = [&](std::size_t bytes) {
    return static_cast<std::uint32_t>(bytes / builder.cluster_bytes() + 1);
  };
  const std::uint32_t folder = count_for(1000);
  builder.add_directory({.name = short_name("DCIM"), .long_name = u"DCIM", .clusters = range(kCardFolder, folder)});
  std::uint32_t next = kCardFolder + folder;
  for (std::uint32_t index = 0; index < kCardPhotos; ++index) {
    const std::string name = fmt::format("IMG_{}.JPG", index);
    const std::string data = photo_of(index);
    builder.add({.name = shape.type == FatType::exfat ? name : short_name(name),
                 .clusters = range(next, count_for(data.size())),
                 .data = data,
                 .parent = kCardFolder});
    next += count_for(data.size());
  }
  return builder;
}

/// Writes what a quick format does: the system area, and the first clusters.
void format_over(RawImage& card, const VolumeBuilder& fresh, Offset offset = 0) {
  const auto length = static_cast<std::ptrdiff_t>(fresh.at(VolumeBuilder::kFirstFreeOnExfat));
  card.bytes.resize(std::max(card.bytes.size(), offset + fresh.bytes.size()));
  card.put(offset, Buffer{fresh.bytes.begin(), fresh.bytes.begin() + length});
}

std::vector<Remains> remains_of(const RawImage& image, const DiskOptions& options = {}) {
  return salvage::find_remains(image.disk(options), {});
}

std::vector<RemainsState> states_of(const std::vector<Remains>& found) {
  std::vector<RemainsState> states;
  states.reserve(found.size());
  for (const Remains& each : found) states.push_back(each.state);
  return states;
}

/// The paths of the files whose entries lead to the right photo.
std::vector<std::string> photos_in(const Volume& volume) {
  std::vector<std::string> found;
  volume.walk(volume.root(), {.orphans = true}, [&](const Entry& entry) {
    if (!entry.name.starts_with("IMG_")) return true;
    const Buffer bytes = volume.image().read({volume.geometry().offset_of(entry.first_cluster), entry.size});
    const bool is_right = as_text(bytes) == photo_of(static_cast<std::uint32_t>(entry.name[4] - '0'));
    EXPECT_EQ(entry.deleted, volume.state().allocation_lost || entry.orphan);
    found.push_back(is_right ? entry.path : "wrong bytes");
    return true;
  });
  return found;
}

auto all_photos_in(std::string_view folder) {
  std::vector<std::string> expected;
  for (std::uint32_t index = 0; index < kCardPhotos; ++index)
    expected.push_back(fmt::format("{}/IMG_{}.JPG", folder, index));
  return testing::ElementsAreArray(expected);
}

void expect_nothing_allocated(const Volume& volume) {
  EXPECT_EQ(count_allocation(volume).free, volume.geometry().cluster_count);
  EXPECT_THAT(Ownership{volume}.owned().runs(), IsEmpty());
  EXPECT_THAT(paths(volume), IsEmpty());
}

using RemainsOfEachType = EachType;
INSTANTIATE_TEST_SUITE_P(All, RemainsOfEachType, testing::ValuesIn(kAllTypes), type_name);

TEST_P(RemainsOfEachType, AreOneSoundVolumeWhereNothingIsWrong) {
  const auto found = remains_of(on_mbr_disk(used_card({.type = GetParam()})));
  ASSERT_THAT(states_of(found), ElementsAre(RemainsState::sound));
  EXPECT_EQ(found[0].note, "");
}

TEST_P(RemainsOfEachType, AreOrphansAfterAFormatToTheSameGeometry) {
  VolumeBuilder card = used_card({.type = GetParam()});
  format_over(card, builder_);
  const auto found = remains_of(card);
  ASSERT_THAT(states_of(found), ElementsAre(RemainsState::sound));
  EXPECT_THAT(photos_in(found[0].volume), all_photos_in("/$Orphans/dir-900"));
}

TEST_P(RemainsOfEachType, OutliveAFormatToEachOtherGeometry) {
  for (const FatType type : kAllTypes) {
    for (const std::uint32_t sectors : {1U, 2U, 8U}) {
      SCOPED_TRACE(fmt::format("to {} with {} sectors in a cluster", name_of(type), sectors));
      VolumeBuilder card = used_card({.type = GetParam(), .cluster_sectors = 2});
      // A few more clusters make the FAT longer, and so move the clusters.
      format_over(card,
                  VolumeBuilder{
                      {.type = type, .clusters = type == FatType::fat16 ? 4600U : 2400U, .cluster_sectors = sectors}});
      const auto found = remains_of(card);
      ASSERT_THAT(states_of(found), ElementsAre(RemainsState::sound, RemainsState::earlier));
      EXPECT_EQ(found[1].place, 0);
      EXPECT_THAT(paths(found[0].volume, {.orphans = true}), IsEmpty());
      EXPECT_THAT(photos_in(found[1].volume),
                  testing::AllOf(testing::SizeIs(kCardPhotos), Not(Contains("wrong bytes"))));
      expect_nothing_allocated(found[1].volume);
    }
  }
}

TEST_P(RemainsOfEachType, KeepTheirPathsWhereOnlyTheSystemAreaIsGone) {
  const VolumeBuilder card = used_card({.type = GetParam(), .cluster_sectors = 2});
  const Offset fats_end = card.fat(GetParam() == FatType::exfat ? 1 : 2);
  RawImage disk = on_mbr_disk(card);
  disk.fill({0, 64 * 512 + fats_end}, 0);
  const auto found = remains_of(disk);
  ASSERT_THAT(states_of(found), ElementsAre(RemainsState::unallocated));
  EXPECT_THAT(photos_in(found[0].volume), all_photos_in("/DCIM"));
  EXPECT_EQ(found[0].volume.geometry().fat_count, 0);
  EXPECT_THAT(compare_fats(found[0].volume).mismatches, IsEmpty());
  expect_nothing_allocated(found[0].volume);
}

TEST_P(RemainsOfEachType, AreUnallocatedWhateverWipedTheFats) {
  for (const std::uint8_t byte : Buffer{0x00, 0xFF, 0xF6}) {
    VolumeBuilder card = used_card({.type = GetParam()});
    card.fill({card.fat(), card.fat(GetParam() == FatType::exfat ? 1 : 2) - card.fat()}, byte);
    const auto found = remains_of(card);
    ASSERT_THAT(states_of(found), ElementsAre(RemainsState::unallocated)) << int{byte};
    EXPECT_THAT(photos_in(found[0].volume), all_photos_in("/DCIM"));
  }
}

TEST_P(RemainsOfEachType, AreUnmountableWithoutTheTable) {
  RawImage disk = on_mbr_disk(used_card({.type = GetParam()}));
  disk.fill({0, 512}, 0);
  const auto found = remains_of(disk);
  ASSERT_THAT(states_of(found), ElementsAre(RemainsState::unmountable));
  EXPECT_EQ(text_of(found[0].volume, "/DCIM/IMG_3.JPG"), photo_of(3));
}

TEST_P(RemainsOfEachType, IncludeAVolumeThatTheTableLeavesOutUnlessOneIsChosen) {
  const VolumeBuilder second = used_card({.type = GetParam()});
  RawImage disk = on_mbr_disk(builder_);
  const Offset start = disk.bytes.size();
  disk.bytes.insert(disk.bytes.end(), second.bytes.begin(), second.bytes.end());
  const auto found = remains_of(disk);
  ASSERT_THAT(states_of(found), ElementsAre(RemainsState::sound, RemainsState::unmountable));
  EXPECT_EQ(found[1].place, 1);
  EXPECT_EQ(found[1].volume.geometry().offset, start);
  EXPECT_THAT(states_of(remains_of(disk, {.partition = 1})), ElementsAre(RemainsState::sound));
  EXPECT_THAT(states_of(remains_of(disk, {.start = Sector{start / 512}})), ElementsAre(RemainsState::unmountable));
}

TEST_P(RemainsOfEachType, AreNotAnImageThatIsStoredAsAFile) {
  const VolumeBuilder inner = used_card({.type = GetParam()});
  for (const bool deleted : {false, true}) {
    VolumeBuilder outer{{.clusters = 6000, .cluster_sectors = 2}};
    const auto count = static_cast<std::uint32_t>(inner.bytes.size() / outer.cluster_bytes() + 1);
    outer.add({.name = short_name("CARD.IMG"),
               .clusters = range(10, count),
               .data = std::string{as_text(inner.bytes)},
               .deleted = deleted});
    EXPECT_THAT(states_of(remains_of(outer)), ElementsAre(RemainsState::sound)) << deleted;
  }
}

TEST_P(RemainsOfEachType, OutliveAMoveOfThePartition) {
  RawImage disk = on_mbr_disk(used_card({.type = GetParam(), .cluster_sectors = 2}));
  const VolumeBuilder fresh{{.type = FatType::fat16}};
  format_over(disk, fresh, Offset{201} * 512);
  put_mbr(disk, 0, {{0x06, 201, static_cast<std::uint32_t>(fresh.bytes.size() / 512)}});
  const auto found = remains_of(disk);
  ASSERT_THAT(states_of(found), ElementsAre(RemainsState::sound, RemainsState::earlier));
  EXPECT_EQ(found[1].volume.geometry().type, GetParam());
  EXPECT_THAT(photos_in(found[1].volume), all_photos_in("/DCIM"));
}

TEST(Remains, OfAnEarlierVolumeLeaveOutWhatIsLiveNow) {
  VolumeBuilder card = used_card({.type = FatType::exfat});
  VolumeBuilder fresh{{.type = FatType::exfat, .clusters = 1200}};
  fresh.add_directory({.name = "NEW", .clusters = {10}});
  fresh.add({.name = "LIVE.TXT", .clusters = {11}, .data = "live", .parent = 10});
  format_over(card, fresh);
  card.put(fresh.at(10), Buffer{&fresh.bytes[fresh.at(10)], &fresh.bytes[fresh.at(12)]});
  const auto found = remains_of(card);
  ASSERT_THAT(states_of(found), ElementsAre(RemainsState::sound, RemainsState::earlier));
  EXPECT_THAT(paths(found[0].volume, {.orphans = true}), ElementsAre("/NEW", "/NEW/LIVE.TXT"));
  EXPECT_THAT(paths(found[1].volume, {.orphans = true}), Not(Contains(HasSubstr("LIVE"))));
  EXPECT_THAT(photos_in(found[1].volume), all_photos_in("/$Orphans/dir-900"));
}

TEST(Remains, OfAHalfOverwrittenDirectoryHoldNoNoise) {
  VolumeBuilder card = used_card({.cluster_sectors = 4});
  for (std::uint32_t index = 0; index < 20; ++index)
    card.add({.name = short_name(fmt::format("E{}", index)), .parent = kCardFolder});
  format_over(card, VolumeBuilder{});
  card.put(card.at(kCardFolder) + 512, noise(1024));
  const auto found = remains_of(card);
  ASSERT_THAT(states_of(found), ElementsAre(RemainsState::sound, RemainsState::earlier));
  // The folder itself, and the slots of its first sector but for the two dot entries.
  EXPECT_EQ(paths(found[1].volume, {.orphans = true}).size(), 1 + 14);
}

TEST(Remains, AreSoundWhereOnlyTheHeadOfTheFatIsOdd) {
  VolumeBuilder builder;
  builder.add({.name = short_name("A"), .clusters = {2}, .data = "a"});
  EXPECT_THAT(states_of(remains_of(builder.link(0, 0x1234))), ElementsAre(RemainsState::sound));
}

TEST(Remains, KeepASecondFatThatTheFormatDidNotReach) {
  VolumeBuilder card = used_card({.type = FatType::fat32, .clusters = 20000});
  format_over(card, VolumeBuilder{{.type = FatType::exfat, .clusters = 2500, .cluster_sectors = 8}});
  const auto found = remains_of(card);
  ASSERT_THAT(states_of(found), ElementsAre(RemainsState::sound, RemainsState::earlier));
  const Volume& earlier = found[1].volume;
  EXPECT_THAT(photos_in(earlier), all_photos_in("/DCIM"));
  EXPECT_EQ(earlier.geometry().fat_area(earlier.followed_fat()).offset, card.fat(1));
  EXPECT_THAT(earlier.chain_from(Cluster{kCardFolder}).runs, ElementsAre(run(kCardFolder, 2)));
}

TEST(Remains, AreNotInventedForEntriesWhoseFilesWereOverwritten) {
  for (const FatType type : {FatType::fat32, FatType::exfat}) {
    VolumeBuilder card = used_card({.type = type});
    format_over(card, VolumeBuilder{{.type = type}});
    card.fill({card.at(kCardFolder + 2), card.at(1000) - card.at(kCardFolder + 2)}, 0);
    for (std::uint32_t cluster = 10; cluster < 880; cluster += 1 + cluster * cluster % 11)
      card.put(card.at(cluster), photo_of(0).substr(0, 512));
    EXPECT_THAT(states_of(remains_of(card)), ElementsAre(RemainsState::sound));
  }
}

TEST(Remains, AreNotInventedWhereFilesStartAtEvenDistances) {
  VolumeBuilder card{{.type = FatType::fat32, .clusters = 2000}};
  std::mt19937 random{2};
  for (std::uint32_t cluster = 10; cluster < 2000; cluster += 2) {
    card.put(card.at(cluster + 1), photo_of(0).substr(0, 512));
    for (Offset slot = card.at(cluster); slot < card.at(cluster + 1); slot += 32) {
      card.put(slot, "STALE   JPG");
      card.put_number(slot + 22, 4, stamp());
      card.put_number(slot + 26, 2, 2 + random() % 2000);
      card.put_number(slot + 28, 4, 700);
    }
  }
  EXPECT_THAT(states_of(remains_of(card)), ElementsAre(RemainsState::sound));
}

TEST(Remains, AreNoneInNoise) {
  const std::string bytes = noise(std::size_t{2} << 20);
  EXPECT_THAT(remains_of({Buffer{bytes.begin(), bytes.end()}}), IsEmpty());
}

}  // namespace
}  // namespace fatinspect::test
