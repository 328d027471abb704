#include "fatinspect/text.hpp"
#include "support/helpers.hpp"

namespace fatinspect::test {
namespace {

std::vector<std::string> all_paths(const RawImage& image) {
  return paths(image.open(), {.recursive = true, .deleted = true});
}

using Directories = EachType;
INSTANTIATE_TEST_SUITE_P(All, Directories, testing::ValuesIn(kAllTypes), type_name);

TEST_P(Directories, JoinNamesAcrossClusters) {
  builder_.add_directory({.name = named("D"), .clusters = {10, 30}});
  for (const char* name : {"A", "B", "C", "D"})
    builder_.add({.name = named(name), .long_name = u"three slots long", .parent = 10});
  builder_.add({.name = named("LONG"), .long_name = std::u16string(100, u'x') + u"😀", .parent = 10});
  EXPECT_EQ(paths(builder_.open()).back(), "/D/" + std::string(100, 'x') + "😀");
}

TEST_P(Directories, AreNotEnteredTwice) {
  builder_.add_directory({.name = named("D"), .clusters = {10}});
  builder_.add({.name = named("AGAIN"), .clusters = {10}, .size = 512, .attributes = 0x10, .parent = 10});
  EXPECT_THAT(paths(builder_.open()), ElementsAre("/D", "/D/AGAIN", "!directory_loop"));
}

TEST_P(Directories, ThatAreDeletedGiveUpTheirEntries) {
  builder_.add_directory({.name = named("OLD"), .long_name = u"old", .clusters = {10}, .deleted = true});
  // macOS does not mark the children.
  builder_.add({.name = named("CHILD"), .parent = 10});
  EXPECT_THAT(paths(builder_.open()), IsEmpty());
  EXPECT_THAT(all_paths(builder_), ElementsAre("/old", "/old/CHILD"));
  EXPECT_TRUE(builder_.open().find("/old/child").deleted);
}

TEST_P(Directories, ThatAreDeletedDoNotClaimTheirSuccessors) {
  builder_.add_directory({.name = named("OLD"), .long_name = u"old", .clusters = {10}, .deleted = true});
  builder_.add_directory({.name = named("NEW"), .clusters = {10}});
  builder_.add({.name = named("CHILD"), .parent = 10});
  EXPECT_THAT(all_paths(builder_), ElementsAre("/old", "/NEW", "/NEW/CHILD"));
}

TEST_P(Directories, ThatAreDeletedYieldToALaterDeletedOne) {
  builder_.add_directory({.name = named("OLD"), .long_name = u"old", .clusters = {10}, .deleted = true});
  builder_.add_directory(
      {.name = named("NEW"), .long_name = u"new", .clusters = {10}, .deleted = true, .time = stamp(60)});
  builder_.add({.name = named("CHILD"), .parent = 10});
  EXPECT_THAT(all_paths(builder_), ElementsAre("/old", "/new", "/new/CHILD"));
}

TEST_P(Directories, HoldOnlyRemnantsAfterTheEndMarker) {
  builder_.skip_slots(0, 1);
  builder_.add({.name = named("LATE")});
  EXPECT_THAT(paths(builder_.open()), IsEmpty());
  EXPECT_TRUE(builder_.open().find("LATE").remnant);
}

TEST_P(Directories, PreferALiveEntryAndIgnoreCase) {
  builder_.add({.name = named("A.TXT"), .long_name = u"ж.txt", .size = 0, .deleted = true});
  const Offset live = builder_.add({.name = named("B.TXT"), .long_name = u"ж.txt"});
  EXPECT_EQ(builder_.open().find("\\Ж.TXT").id.offset, live);
  EXPECT_EQ(builder_.open().find(EntryId{live}).path, "/ж.txt");
  EXPECT_THAT(error_of([&] { (void)builder_.open().find("/none"); }), HasSubstr("/none: no such file"));
}

TEST_P(Directories, KeepASlashInANameOutOfThePath) {
  builder_.add({.name = named("A"), .long_name = u"a/b"});
  EXPECT_EQ(builder_.open().find("/a∕b").name, "a/b");
}

TEST(ShortNames, FollowTheCaseFlags) {
  VolumeBuilder builder;
  builder.bytes[builder.add({.name = short_name("AB.TXT")}) + 12] = 0x08;
  builder.bytes[builder.add({.name = short_name("CD.TXT")}) + 12] = 0x10;
  EXPECT_THAT(paths(builder.open()), ElementsAre("/ab.TXT", "/CD.txt"));
}

TEST(ShortNames, AreDecodedBeforeTheyAreJudged) {
  VolumeBuilder builder;
  builder.add({.name = short_name("\x05\xA1.BIN")});
  builder.add({.name = short_name("\x95\x5C.TXT")});
  EXPECT_EQ(paths(builder.open({.code_page = 936}))[0], "/濉.BIN");
  EXPECT_EQ(paths(builder.open({.code_page = 932}))[1], "/表.TXT");
  EXPECT_EQ(paths(builder.open())[0], "/σí.BIN");
  EXPECT_THAT(error_of([&] { (void)builder.open({.code_page = 12345}); }), HasSubstr("no code page 12345"));
}

TEST(ShortNames, TellTheirCodePageThroughTheirLongNames) {
  VolumeBuilder builder;
  EXPECT_FALSE(builder.open({.infer_code_page = true}).code_page_inferred());
  builder.add({.name = short_name("\x8E\x92\x97\x85\x92~1.TXT"), .long_name = u"отчет за год.txt"});
  EXPECT_EQ(builder.open({.infer_code_page = true}).code_page(), 866U);
}

TEST(ShortNames, AreListedHoweverOdd) {
  VolumeBuilder builder;
  for (const char* name : {" A+b    TXT", "           "}) builder.add({.name = name});
  EXPECT_THAT(paths(builder.open()), ElementsAre("/ A+b.TXT", "/ "));
}

TEST(ShortEntries, HaveAHighWordOnFat32Only) {
  for (const FatType type : {FatType::fat16, FatType::fat32}) {
    VolumeBuilder builder{{.type = type}};
    builder.put_number(builder.add({.name = short_name("A"), .clusters = {5}}) + 20, 2, 1);
    EXPECT_EQ(builder.open().find("A").first_cluster.number, type == FatType::fat32 ? 0x10005U : 5U);
  }
}

TEST(LongNames, NeedTheRightChecksumAndOrder) {
  VolumeBuilder builder;
  builder.bytes[builder.add({.name = short_name("A"), .long_name = u"renamed by DOS"})] = 'B';
  builder.bytes[builder.add({.name = short_name("C"), .long_name = u"slots out of order"}) - 32] = 2;
  EXPECT_THAT(paths(builder.open()), ElementsAre("/B", "/C"));
}

TEST(LongNames, MaySplitOrBreakASurrogatePair) {
  VolumeBuilder builder;
  builder.add({.name = short_name("A"), .long_name = u"123456789012😀"});
  builder.add({.name = short_name("B"), .long_name = {u'x', 0xD800}});
  EXPECT_THAT(paths(builder.open()), ElementsAre("/123456789012😀", "/x\uFFFD"));
}

TEST(DeletedNames, GetTheirFirstByteBackOnlyWhenItFits) {
  VolumeBuilder builder;
  builder.add({.name = short_name("REPORT~1.TXT"), .long_name = u"report of the year.txt", .deleted = true});
  builder.add({.name = short_name("OTHER.TXT"), .long_name = u"not its name.txt", .deleted = true});
  EXPECT_THAT(all_paths(builder), ElementsAre("/report of the year.txt", "/?THER.TXT"));
  EXPECT_EQ(builder.open().find("report~1.txt").short_name, "REPORT~1.TXT");
}

TEST(DeletedNames, ShowWhereTheirEndWasOverwritten) {
  VolumeBuilder builder;
  const Offset entry =
      builder.add({.name = short_name("QUARTE~1.PDF"), .long_name = u"Quarterly report.pdf", .deleted = true});
  builder.put(entry - 64, short_name("NEW") + std::string(21, '\0'));
  EXPECT_THAT(all_paths(builder), ElementsAre("/NEW", "/Quarterly rep?.PDF"));
}

TEST(Labels, AreTheFirstLiveOneAnywhereInTheRoot) {
  VolumeBuilder builder;
  builder.add({.name = "OLD LABEL  ", .attributes = 0x08, .deleted = true});
  EXPECT_EQ(builder.open().summary().label, std::nullopt);
  builder.add({.name = short_name("A")});
  builder.add({.name = "MY HOLIDAYS", .attributes = 0x08});
  EXPECT_EQ(builder.open().summary().label, "MY HOLIDAYS");
  EXPECT_THAT(paths(builder.open()), ElementsAre("/A"));
}

TEST(Labels, ThatOwnClustersAreListedAndReadable) {
  VolumeBuilder builder;
  builder.add({.name = "SECRET     ", .clusters = {3}, .data = "hidden", .attributes = 0x08});
  EXPECT_THAT(paths(builder.open()), ElementsAre("/SECRET"));
  EXPECT_EQ(text_of(builder.open(), "secret"), "hidden");
}

TEST(Times, KeepThePrecisionThatIsStored) {
  VolumeBuilder builder;
  builder.bytes[builder.add({.name = short_name("A")}) + 13] = 199;
  builder.bytes[builder.add({.name = short_name("B"), .time = 0xFF9FBF7D}) + 13] = 200;
  const Entry first = builder.open().find("A");
  EXPECT_EQ(iso8601(first.created.value()), "2021-03-04T05:06:09.99");
  EXPECT_EQ(iso8601(first.modified.value()), "2021-03-04T05:06:08");
  EXPECT_EQ(iso8601(TimeZone::parse("-11").apply(first.accessed.value())), "2021-03-04");
  EXPECT_EQ(iso8601(builder.open().find("B").modified.value()), "2107-12-31T23:59:58");
  EXPECT_EQ(builder.open().find("B").created, std::nullopt);
}

TEST(ExfatSets, HaveAZoneForEachTime) {
  VolumeBuilder builder{{.type = FatType::exfat}};
  builder.put(builder.add({.name = "a"}) + 22, "\x8C\xF2\x0C");
  const Entry entry = builder.open().find("a");
  EXPECT_EQ(iso8601(entry.created.value()), "2021-03-04T05:06:08.00+03:00");
  EXPECT_EQ(iso8601(TimeZone::parse("UTC").apply(entry.modified.value())), "2021-03-04T05:06:08.00-03:30");
  EXPECT_EQ(iso8601(entry.accessed.value()), "2021-03-04T05:06:08");
}

TEST(ExfatSets, MayHoldVendorEntries) {
  VolumeBuilder builder{{.type = FatType::exfat}};
  const Offset set = builder.add({.name = "a"});
  builder.bytes[set + 1] = 3;
  builder.bytes[set + 96] = 0xE0;
  builder.seal_set(set);
  builder.skip_slots(0, 1);
  builder.add({.name = "b"});
  const Volume volume = builder.open();
  EXPECT_THAT(paths(volume), ElementsAre("/a", "/b"));
  const Structures slots = volume.annotate(volume.find("a"));
  ASSERT_EQ(slots.size(), 4U);
  EXPECT_THAT(field(slots[0], "SetChecksum").meaning, HasSubstr(": valid"));
  EXPECT_THAT(field(slots[1], "NameHash").meaning, HasSubstr(": valid"));
}

TEST(ExfatSets, WithoutAStreamAreReportedAsLost) {
  VolumeBuilder builder{{.type = FatType::exfat}};
  builder.bytes[builder.add({.name = "a"}) + 32] = 0xC1;
  builder.add({.name = "b"});
  EXPECT_THAT(paths(builder.open()), ElementsAre("!set_malformed", "/b"));
}

}  // namespace
}  // namespace fatinspect::test
