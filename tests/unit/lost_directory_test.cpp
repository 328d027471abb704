// Directories that no chain leads through any more.
#include <fmt/core.h>

#include <algorithm>

#include "salvage/directory_clusters.hpp"
#include "support/helpers.hpp"

namespace fatinspect::test {
namespace {

/// The names of the files below `folder`, in the order of the walk.
std::vector<std::string> names_below(const Volume& volume, std::string_view folder, const WalkOptions& options) {
  std::vector<std::string> names;
  for (const std::string& path : paths(volume, options)) {
    if (path.starts_with(folder) && path.size() > folder.size()) names.push_back(path.substr(folder.size() + 1));
  }
  return names;
}

/// Deleted files whose entries take five slots on exFAT and four on FAT, after a shorter first: one crosses each seam.
std::vector<std::string> add_long_names(VolumeBuilder& builder, std::uint32_t folder, unsigned count) {
  std::vector<std::string> names;
  for (unsigned index = 0; index < count; ++index) {
    const std::string name =
        index == 0 ? "File that is first" : fmt::format("File {} in {} with a long name to it", index, folder);
    builder.add({.name = short_name(fmt::format("F{}~{}", folder, index)),
                 .long_name = {name.begin(), name.end()},
                 .parent = folder,
                 .deleted = true});
    names.push_back(name);
  }
  return names;
}

void forget_chain(VolumeBuilder& builder, const Clusters& clusters) {
  for (const std::uint32_t cluster : clusters) builder.link(cluster, 0).set_bit(cluster, false);
}

using LostDirectories = EachType;
INSTANTIATE_TEST_SUITE_P(All, LostDirectories, testing::ValuesIn(kAllTypes), type_name);

TEST_P(LostDirectories, KeepEntriesThatCrossClustersWhenTheyAreOrphans) {
  const Clusters clusters{700, 20, 950, 300};
  const Offset entry = builder_.add_directory({.name = named("D"), .clusters = clusters});
  const auto names = add_long_names(builder_, 700, 13);
  builder_.fill({entry, 96}, 0);
  forget_chain(builder_, clusters);
  EXPECT_EQ(names_below(builder_.open(), "/$Orphans/dir-700", {.orphans = true}), names);
}

TEST_P(LostDirectories, AreFollowedWithoutTheirChain) {
  const Clusters clusters{700, 20, 950, 300};
  builder_.add_directory({.name = named("D"), .long_name = u"D", .clusters = clusters, .size = 2048, .deleted = true});
  const auto names = add_long_names(builder_, 700, 13);
  forget_chain(builder_, clusters);
  EXPECT_EQ(names_below(builder_.open(), "/D", {.recursive = true, .deleted = true}), names);
}

TEST(LostDirectory, OnExfatIsReadThoughItsBitsWereNeverCleared) {
  VolumeBuilder builder{{.type = FatType::exfat}};
  builder.add_directory({.name = "D", .clusters = {10, 11}, .deleted = true, .contiguous = true});
  const auto names = add_long_names(builder, 10, 6);
  builder.set_bit(10, true);
  builder.set_bit(11, true);
  EXPECT_EQ(names_below(builder.open(), "/D", {.recursive = true, .deleted = true}), names);
  builder.add({.name = "OWNER", .clusters = {10, 11}, .size = 1024});
  EXPECT_THAT(names_below(builder.open(), "/D", {.recursive = true, .deleted = true}), IsEmpty());
}

TEST(LostDirectory, OfTwoThousandPhotosIsFollowedThoughWindowsClearedTheHighWords) {
  constexpr std::uint32_t kFiles = 2000;
  constexpr std::uint32_t kSlots = 16;
  VolumeBuilder builder{{.type = FatType::fat32, .clusters = 140000}};
  // Two folders fill at once. Each grows where the allocator stands, and so do its files.
  std::array<Clusters, 2> folders{{{3}, {4}}};
  std::array<Clusters, 2> firsts;
  const auto length_of = [](std::uint32_t index) { return 10 + index * 7 % 41; };
  std::uint32_t next = 5;
  for (std::uint32_t index = 0; index < 2 * kFiles; ++index) {
    if ((index / 2 + 2) % kSlots == 0) folders.at(index % 2).push_back(next++);
    firsts.at(index % 2).push_back(std::exchange(next, next + length_of(index)));
  }
  std::array<std::vector<std::string>, 2> names;
  for (std::uint32_t side = 0; side < 2; ++side) {
    builder.add_directory({.name = short_name(side == 0 ? "_A" : "_B"), .clusters = folders.at(side), .deleted = true});
    for (std::uint32_t index = 0; index < kFiles; ++index) {
      const std::string name = fmt::format("IMG_{:04}.JPG", 5000 * side + index);
      const Offset entry = builder.add({.name = short_name(name),
                                        .clusters = {firsts.at(side)[index]},
                                        .size = 512 * length_of(2 * index + side),
                                        .parent = folders.at(side)[0],
                                        .deleted = true,
                                        .time = stamp(10 * index)});
      builder.put_number(entry + 20, 2, 0);
      names.at(side).push_back('?' + name.substr(1));
    }
  }
  const Volume volume = builder.open();
  EXPECT_EQ(names_below(volume, "/?A", {.recursive = true, .deleted = true}), names[0]);
  EXPECT_EQ(names_below(volume, "/?B", {.recursive = true, .deleted = true}), names[1]);
}

TEST(LostDirectory, ThatEndsWithItsClusterLeavesAnothersContinuationAlone) {
  VolumeBuilder builder;
  builder.add_directory({.name = short_name("_A"), .clusters = {10}, .deleted = true});
  builder.add_directory({.name = short_name("_B"), .clusters = {100, 115}, .deleted = true});
  for (std::uint32_t index = 0; index < 14; ++index)
    builder.add({.name = short_name(fmt::format("_A{}X", index)),
                 .clusters = {11 + index},
                 .data = "a",
                 .parent = 10,
                 .deleted = true});
  for (std::uint32_t index = 0; index < 16; ++index)
    builder.add({.name = short_name(fmt::format("_B{}X", index)),
                 .clusters = {101 + index + index / 14},
                 .data = "b",
                 .parent = 100,
                 .deleted = true});
  const Volume volume = builder.open();
  EXPECT_EQ(names_below(volume, "/?A", {.recursive = true, .deleted = true}).size(), 14);
  EXPECT_EQ(names_below(volume, "/?B", {.recursive = true, .deleted = true}).size(), 16);
}

/// Two deleted folders. B fills its cluster, then A fills its own, and then B grows right behind the files of A.
VolumeBuilder folders_filled_in_turn(const std::vector<File>& of_b, std::size_t before_a) {
  constexpr std::uint32_t kFilesOfA = 14;
  VolumeBuilder builder;
  const auto first_of_a = static_cast<std::uint32_t>(12 + before_a);
  builder.add_directory({.name = short_name("_A"), .clusters = {10}, .deleted = true});
  builder.add_directory({.name = short_name("_B"), .clusters = {11, first_of_a + kFilesOfA}, .deleted = true});
  for (std::uint32_t index = 0; index < kFilesOfA; ++index) {
    builder.add({.name = short_name(fmt::format("_A{}.JPG", 500 + index)),
                 .clusters = {first_of_a + index},
                 .data = "a",
                 .parent = 10,
                 .deleted = true});
  }
  for (std::uint32_t index = 0; File file : of_b) {
    file.clusters = {12 + index + (index < before_a ? 0 : kFilesOfA + 1)};
    file.data = "b";
    file.parent = 11;
    file.deleted = true;
    builder.add(file);
    ++index;
  }
  return builder;
}

std::vector<File> numbered_files(std::size_t count) {
  std::vector<File> files(count);
  for (std::size_t index = 0; index < count; ++index) files[index].name = short_name(fmt::format("_B{}.JPG", index));
  return files;
}

TEST(LostDirectory, ThatCountsItsFilesDoesNotGoOnWithAnotherCount) {
  const Volume volume = folders_filled_in_turn(numbered_files(17), 14).open();
  EXPECT_EQ(names_below(volume, "/?A", {.recursive = true, .deleted = true}).size(), 14);
  EXPECT_EQ(names_below(volume, "/?B", {.recursive = true, .deleted = true}).size(), 17);
}

TEST(LostDirectory, DoesNotGoOnWithTheRestOfAnothersLongName) {
  // The seam comes after the second slot of the long name, or after the first.
  for (const std::size_t before : {12U, 13U}) {
    std::vector<File> files = numbered_files(before);
    files.push_back({.name = short_name("QUARTE~1.PDF"), .long_name = u"Quarterly report.pdf"});
    const Volume volume = folders_filled_in_turn(files, before).open();
    EXPECT_EQ(names_below(volume, "/?A", {.recursive = true, .deleted = true}).size(), 14);
    EXPECT_THAT(names_below(volume, "/?B", {.recursive = true, .deleted = true}),
                testing::Contains("Quarterly report.pdf"));
  }
}

TEST(LostDirectory, IsSingledOutByFilesThatLieInARow) {
  VolumeBuilder builder;
  builder.add_directory({.name = short_name("_A"), .clusters = {10, 25}, .deleted = true});
  for (std::uint32_t index = 0; index < 20; ++index) {
    builder.add({.name = short_name(fmt::format("_A{}X", index)),
                 .clusters = {11 + index + index / 14},
                 .data = "a",
                 .parent = 10,
                 .deleted = true});
  }
  const Volume volume = builder.open();
  const auto rating = rate_continuation(volume, read_directory_cluster(volume, Cluster{10}),
                                        read_directory_cluster(volume, Cluster{25}), 0);
  EXPECT_TRUE(rating.is_in_a_row);
  EXPECT_EQ(names_below(volume, "/?A", {.recursive = true, .deleted = true}).size(), 20);
}

TEST(LostDirectory, MayHaveLongNamesForItsDotEntries) {
  VolumeBuilder builder;
  builder.add_directory({.name = short_name("D"), .long_name = u"D", .clusters = {10}, .deleted = true});
  builder.add({.name = ".          ", .long_name = u".", .clusters = {10}, .attributes = 0x10, .parent = 10});
  builder.add({.name = "..         ", .long_name = u"..", .attributes = 0x10, .parent = 10});
  builder.add({.name = short_name("F"), .long_name = u"f", .parent = 10, .deleted = true});
  builder.put(builder.at(10), Buffer{&builder.bytes[builder.at(10) + 64], &builder.bytes[builder.at(11) + 64]});
  EXPECT_THAT(paths(builder.link(10, 0).open(), {.orphans = true}), ElementsAre("/D", "/D/f"));
}

TEST(LostDirectory, KeepsLongNamesWhoseShortNamesAreArbitraryBytes) {
  VolumeBuilder builder;
  const Offset entry = builder.add_directory({.name = short_name("D"), .clusters = {10}});
  builder.add({.name = "\x13+\x1C=\x04\x19*\x0BJPG", .long_name = u"IMG_1.jpg", .parent = 10, .deleted = true});
  builder.add({.name = "\x90Q\xC3Z\xF1K;AJPG", .long_name = u"IMG_2.jpg", .parent = 10, .deleted = true});
  builder.fill({entry, 32}, 0);
  // Without its dot entries, the cluster has to be known by these alone.
  builder.put(builder.at(10), Buffer{&builder.bytes[builder.at(10) + 64], &builder.bytes[builder.at(11) + 64]});
  EXPECT_THAT(names_below(builder.link(10, 0).open(), "/$Orphans/fragment-10", {.orphans = true}),
              ElementsAre("IMG_1.jpg", "IMG_2.jpg"));
}

}  // namespace
}  // namespace fatinspect::test
