#include "fatinspect/text.hpp"

#include "fatinspect/version.hpp"
#include "platform/code_page_table.hpp"
#include "support/helpers.hpp"
#include "text/unicode.hpp"

namespace fatinspect::test {
namespace {

TEST(Printable, SpellsOutWhatATerminalWouldObey) {
  EXPECT_EQ(printable("a\x1B[2J\n\u009B\u202E报"), "a\\x1B[2J\\x0A\\x9B\\u202E报");
  EXPECT_EQ(printable("\xC0\x9B\xED\xA0\x80"), "\uFFFD\uFFFD\uFFFD\uFFFD\uFFFD");
}

TEST(DisplayWidth, CountsWideAndCombiningCharacters) {
  EXPECT_EQ(display_width("报告.txt"), 8U);
  EXPECT_EQ(display_width("e\u0301😀"), 3U);
}

TEST(LetterCase, CoversMoreThanAscii) {
  EXPECT_EQ(to_upper("éāжß"), "ÉĀЖß");
  EXPECT_EQ(to_lower("ÉĀЖΣ"), "éāжσ");
}

TEST(Sizes, ShowDecimalsOnlyWhenInexact) {
  EXPECT_EQ(format_size(1023), "1023 B");
  EXPECT_EQ(format_size(4096), "4 KiB");
  EXPECT_EQ(format_size(3960995840), "3.69 GiB");
}

TEST(Zones, TakeOffsetsInSeveralSpellings) {
  for (const char* name : {"+5:30", "+0530", "UTC+05:30"})
    EXPECT_EQ(TimeZone::parse(name).apply({}).utc_offset_minutes, 330);
  EXPECT_EQ(unix_seconds(TimeZone::parse("-8").apply({})), 315532800 + 8 * 3600);
  for (const char* name : {"+25", "+", "", "Nowhere/Town"})
    EXPECT_NE(error_of([&] { (void)TimeZone::parse(name); }), "") << name;
}

TEST(Zones, KnowSummerTimeToTheEndOfTheFatCalendar) {
  const auto built = features();
  if (!std::ranges::find(built, "time-zones", &Feature::name)->built_in) GTEST_SKIP() << "built without time-zones";
  const TimeZone zone = TimeZone::parse("America/New_York");
  EXPECT_EQ(zone.apply({.year = 2004, .month = 1}).utc_offset_minutes, -300);
  EXPECT_EQ(zone.apply({.year = 2004, .month = 6}).utc_offset_minutes, -240);
  EXPECT_EQ(zone.apply({.year = 2107, .month = 6}).utc_offset_minutes, -240);
}

TEST(Zones, GiveASkippedOrRepeatedHourTheEarlierOffset) {
  const auto built = features();
  if (!std::ranges::find(built, "time-zones", &Feature::name)->built_in) GTEST_SKIP() << "built without time-zones";
  const auto offset = [](const char* zone, Timestamp time) {
    return TimeZone::parse(zone).apply(time).utc_offset_minutes;
  };
  EXPECT_EQ(offset("Europe/Paris", {.year = 2021, .month = 3, .day = 28, .hour = 2, .minute = 59}), 60);
  EXPECT_EQ(offset("Europe/Paris", {.year = 2021, .month = 3, .day = 28, .hour = 3}), 120);
  EXPECT_EQ(offset("Europe/Paris", {.year = 2021, .month = 10, .day = 31, .hour = 2, .minute = 59}), 120);
  EXPECT_EQ(offset("Europe/Paris", {.year = 2021, .month = 10, .day = 31, .hour = 3}), 60);
  EXPECT_EQ(offset("Asia/Calcutta", {}), 330);
  EXPECT_EQ(offset("Etc/GMT+5", {}), -300);
}

TEST(CodePageTable, WritesWhatTheSystemReads) {
  const platform::CodePageTable japanese{932};
  EXPECT_EQ(japanese.encode("a表ｱ"), (Buffer{'a', 0x95, 0x5C, 0xB1}));
  EXPECT_EQ(japanese.encode("髙"), (Buffer{0xFB, 0xFC}));
  EXPECT_EQ(japanese.encode("a한"), std::nullopt);
}

}  // namespace
}  // namespace fatinspect::test
