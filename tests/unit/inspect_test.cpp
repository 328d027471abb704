#include "fatinspect/file_data.hpp"
#include "fatinspect/inspector.hpp"
#include "fatinspect/overview.hpp"
#include "fatinspect/search.hpp"
#include "fatinspect/sleuth_kit.hpp"
#include "fatinspect/traits.hpp"
#include "support/helpers.hpp"

namespace fatinspect::test {
namespace {

class Inspection : public EachType {
 protected:
  void SetUp() override {
    builder_.add_directory({.name = named("D"), .clusters = {9}});
    live_ = builder_.add(
        {.name = named("F"), .long_name = u"live", .clusters = {20, 21, 12}, .data = noise(1100), .parent = 9});
    gone_ = builder_.add(
        {.name = named("GONE"), .long_name = u"gone", .clusters = {30, 31}, .data = noise(1000, 2), .deleted = true});
  }

  Offset live_ = 0;
  Offset gone_ = 0;
};
INSTANTIATE_TEST_SUITE_P(All, Inspection, testing::ValuesIn(kAllTypes), type_name);

TEST_P(Inspection, NamesTheDeletedFileThatLayInAFreeCluster) {
  const Disk disk = builder_.disk();
  const Layout layout{disk};
  const Inspector inspector{disk.image(), layout};
  const Location location = inspector.locate(builder_.at(31) + 5);
  EXPECT_EQ(location.region.kind, RegionKind::free);
  EXPECT_EQ(location.path, "/gone");
  EXPECT_EQ(location.file_offset, 517U);
  EXPECT_TRUE(location.deleted);

  std::vector<Extent> parts;
  layout.regions({builder_.at(29), 1024}, [&](const Region& region) { parts = inspector.divide(region); });
  EXPECT_THAT(parts, ElementsAre(Extent{builder_.at(29), 512}, Extent{builder_.at(30), 512}));
}

TEST_P(Inspection, LeadsFromContentToItsEntryAndBack) {
  const Disk disk = builder_.disk();
  const Layout layout{disk};
  const Inspector inspector{disk.image(), layout};
  const Pointer to_entry = inspector.pointer_at(builder_.at(12)).value();
  EXPECT_EQ(to_entry.kind, Pointer::Kind::entry);
  EXPECT_EQ(to_entry.offset, live_);
  EXPECT_EQ(to_entry.name, "/D/live");
  EXPECT_EQ(inspector.entry_at(inspector.locate(live_ + 7)).value().path, "/D/live");

  Pointer onward = inspector.pointer_at(live_).value();
  if (onward.kind == Pointer::Kind::next_field) onward = inspector.pointer_at(onward.offset).value();
  EXPECT_EQ(onward.kind, Pointer::Kind::target);
  EXPECT_EQ(onward.offset, builder_.at(20));
  EXPECT_FALSE(inspector.pointer_at(builder_.at(50)));
  EXPECT_FALSE(inspector.entry_at(inspector.locate(builder_.at(20))));
}

TEST_P(Inspection, PlacesAnEntryAtItsSlotAndTheRootAtItsFirstSlot) {
  const Volume volume = on_mbr_disk(builder_).open();
  constexpr Offset kStart = 64 * 512;
  EXPECT_EQ(entry_offset(volume, volume.find("/D/live")), kStart + live_);
  const bool is_fixed = GetParam() == FatType::fat12 || GetParam() == FatType::fat16;
  EXPECT_EQ(entry_offset(volume, volume.root()), kStart + (is_fixed ? builder_.fat(2) : builder_.at(2)));
}

TEST_P(Inspection, FollowsAChainFromItsMiddleAndNamesItsOwner) {
  const OwnedChain answer = follow_chain(builder_.open(), Cluster{21});
  EXPECT_THAT(answer.chain.runs, ElementsAre(run(21, 1), run(12, 1)));
  EXPECT_EQ(answer.owner.value().path, "/D/live");
  EXPECT_FALSE(answer.broken);
  EXPECT_FALSE(answer.too_short);
}

TEST_P(Inspection, FindsNoChainInAFreeCluster) {
  const OwnedChain answer = follow_chain(builder_.open(), Cluster{50});
  EXPECT_THAT(answer.chain.runs, IsEmpty());
  EXPECT_FALSE(answer.owner);
  EXPECT_FALSE(answer.broken);
}

TEST_P(Inspection, TellsAShortChainFromABrokenOne) {
  const Volume cut = builder_.link(21, builder_.end_mark()).open();
  for (const OwnedChain& answer : {follow_chain(cut, Cluster{20}), follow_chain(cut, cut.find("/D/live"))}) {
    EXPECT_TRUE(answer.too_short);
    EXPECT_FALSE(answer.broken);
  }
  const Volume looped = builder_.link(21, 20).open();
  const OwnedChain answer = follow_chain(looped, looped.find("/D/live"));
  EXPECT_TRUE(answer.broken);
  EXPECT_FALSE(answer.too_short);
}

TEST_P(Inspection, GivesTheClustersAndBytesOfADeletedFileWithAVerdict) {
  const Volume volume = builder_.open();
  const Entry entry = volume.find(EntryId{gone_});
  const OwnedChain answer = follow_chain(volume, entry);
  EXPECT_THAT(answer.chain.runs, ElementsAre(run(30, 2)));
  const FileData data = data_of(volume, entry);
  EXPECT_EQ(text_of(volume, data.content), noise(1000, 2));
  EXPECT_EQ(answer.verdict, data.recovery.value().verdict);
  EXPECT_FALSE(data_of(volume, volume.find("/D/live")).recovery);
}

TEST_P(Inspection, GivesTheLiveBytesOfAFileThatWasMoved) {
  const Offset old = builder_.add(
      {.name = named("F"), .long_name = u"live", .clusters = {20, 21, 12}, .data = noise(1100), .deleted = true});
  const Volume volume = builder_.chain({20, 21, 12}).open();
  const FileData data = data_of(volume, volume.find(EntryId{old}));
  EXPECT_EQ(data.recovery.value().verdict, Verdict::moved);
  EXPECT_EQ(text_of(volume, data.content), noise(1100));
}

TEST_P(Inspection, ReadsARangeAcrossFragmentsAndSaysWhereEachPieceLies) {
  const Volume volume = builder_.open();
  std::string text;
  std::vector<Extent> places;
  read_range(volume, volume.content(volume.find("/D/live")), {1000, 50}, [&](Bytes bytes, std::optional<Offset> at) {
    text.append(bytes.begin(), bytes.end());
    places.push_back({at.value(), bytes.size()});
  });
  EXPECT_EQ(text, noise(1100).substr(1000, 50));
  EXPECT_THAT(places, ElementsAre(Extent{builder_.at(21) + 488, 24}, Extent{builder_.at(12), 26}));
}

TEST_P(Inspection, StopsFollowingChainsWhenTheBudgetIsSpent) {
  const Volume volume = builder_.open();
  const Entry two_runs = volume.find("/D/live");
  RunBudget budget{volume, 3};
  EXPECT_EQ(budget.content(two_runs).value().size(), 1100U);
  EXPECT_FALSE(budget.is_spent());
  EXPECT_EQ(budget.content(two_runs).value().size(), 1100U);
  EXPECT_TRUE(budget.is_spent());
  EXPECT_FALSE(budget.content(two_runs));
}

TEST_P(Inspection, ShowsWhatIsInUseInACellOfMostlyFreeSpace) {
  const Layout layout{builder_.disk()};
  const Overview overview = survey(layout, {builder_.at(8), 16 * 512}, 4, 512);
  EXPECT_EQ(overview.cell_bytes, 2048U);
  EXPECT_THAT(overview.cells, ElementsAre(RegionKind::directory, RegionKind::file, RegionKind::free, RegionKind::file));
  EXPECT_EQ(overview.totals.at(RegionKind::file), 1100U);
  ASSERT_EQ(overview.parts.size(), 1U);
  EXPECT_EQ(overview.parts[0].extent, overview.range);
  EXPECT_THAT(error_of([&] { (void)survey(layout, overview.range, 0); }), HasSubstr("needs cells"));
}

TEST_P(Inspection, NumbersAndMeasuresEntriesAsTheSleuthKitDoes) {
  const Volume volume = on_mbr_disk(builder_).open();
  SleuthKitView view{volume};
  const Offset first_slot = GetParam() == FatType::exfat ? builder_.at(2) : builder_.fat(2);
  EXPECT_EQ(view.inode(volume.root().id), 2U);
  EXPECT_EQ(view.inode(EntryId{first_slot}), 3U);
  EXPECT_EQ(view.inode(EntryId{first_slot + 320}), 13U);
  EXPECT_EQ(view.size(volume.find("/D")), 512U);
  EXPECT_EQ(view.size(volume.find("/D/live")), 1100U);
}

TEST_P(Inspection, HasTheTraitsThatItsEntriesShow) {
  const Volume volume = builder_.open();
  const Traits traits = traits_of(GetParam());
  EXPECT_EQ(traits.short_names, !volume.find("/D/live").short_name.empty());
  EXPECT_EQ(traits.directory_sizes, volume.find("/D").size != 0);
  EXPECT_EQ(Layout{builder_.disk()}.locate(builder_.fat() + 20 * traits.fat_entry_bits / 8).cluster, Cluster{20});
}

TEST(OwnedChain, IgnoresStaleLinksInAContiguousFile) {
  VolumeBuilder builder{{.type = FatType::exfat}};
  builder.add({.name = "A", .clusters = range(20, 4), .data = noise(2000), .contiguous = true});
  const OwnedChain answer = follow_chain(builder.link(21, 40).open(), Cluster{21});
  EXPECT_THAT(answer.chain.runs, ElementsAre(run(21, 3)));
  EXPECT_EQ(answer.chain.end, ChainEnd::contiguous);
}

TEST(Inspector, AnnotatesTheSlotsOfADeletedDirectory) {
  VolumeBuilder builder;
  builder.add_directory({.name = short_name("OLD"), .clusters = {9}, .deleted = true});
  const Offset slot =
      builder.add({.name = short_name("A"), .clusters = {20}, .data = "a", .parent = 9, .deleted = true});
  const Disk disk = builder.disk();
  const Layout layout{disk};
  EXPECT_FALSE(layout.structure_at(slot));
  EXPECT_EQ(Inspector(disk.image(), layout).structure_at(slot + 28).value().field_at(slot + 28)->name, "DIR_FileSize");
}

TEST(Inspector, ReadsTextInTheCodePageOfTheVolume) {
  VolumeBuilder builder;
  builder.put(builder.at(9), "\x80\x81zz");
  const Disk disk = builder.disk({.volume = {.code_page = 866}});
  const Layout layout{disk};
  const Inspector inspector{disk.image(), layout};
  EXPECT_THAT(inspector.interpret_at(inspector.locate(builder.at(9)), 4),
              Contains(testing::Field(&Interpretation::shown, HasSubstr("АБzz"))));
}

TEST(Coverage, SaysHowFarATruncatedDiskReachesAndWhatIsNotExamined) {
  const VolumeBuilder volume;
  const auto sectors = static_cast<std::uint32_t>(volume.bytes.size() / 512);
  RawImage image = on_mbr_disk(volume);
  put_mbr(image, 0, {{0x06, 64, sectors}, {0x83, 64 + sectors, 64}});
  image.bytes.resize(volume.bytes.size() / 2);
  const Disk disk = image.disk();
  const Layout layout{disk};

  const Coverage whole = coverage_of(disk, layout, {0, image.bytes.size()});
  EXPECT_EQ(whole.volumes.size(), 1U);
  EXPECT_THAT(whole.unexamined, ElementsAre(testing::Field(&Partition::number, 2U)));
  EXPECT_EQ(whole.volumes_end, (64 + sectors) * 512U);
  EXPECT_EQ(whole.partitions_end, (128 + sectors) * 512U);

  const Coverage table_only = coverage_of(disk, layout, {0, 512});
  EXPECT_THAT(table_only.volumes, IsEmpty());
  EXPECT_EQ(table_only.unexamined.size(), 2U);
}

TEST(HexPattern, TakesGroupsPrefixesAndEitherCase) {
  for (const std::string_view hex : {"FF D8 00", "ffd800", "0xFF 0xd8  0x00", " F FD 800 "})
    EXPECT_EQ(pattern_from_hex(hex).value().text, std::string("\xFF\xD8\0", 3)) << hex;
}

TEST(HexPattern, RefusesHalfBytesAndOtherCharacters) {
  for (const std::string_view hex : {"F", "FF D", "FG", "-1", "+1", "FF,D8", "0x0xFF", "1k"})
    EXPECT_FALSE(pattern_from_hex(hex)) << hex;
}

}  // namespace
}  // namespace fatinspect::test
