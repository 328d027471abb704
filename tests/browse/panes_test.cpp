// The table, the template, the file view, the pages and the mouse.
#include <set>

#include "browsing.hpp"

namespace fatinspect::app::browse {
namespace {

constexpr Offset kReadmeEntry = 50720;
constexpr Offset kReadmeBytes = 67072;
constexpr Offset kPhotosEntry = 50816;
constexpr Offset kTripNotesLastRun = 0x10E00;  // after 1024 bytes in the run before

TEST(DirectoryTable, ShowsTypesAndTheVerdictsOfRecoverAll) {
  Browsing at;
  at.type("t");
  EXPECT_THAT(at.column(Column::type), ElementsAre("txt", "txt", "dir", "txt", "txt", "txt", "dir", "dir"));
  EXPECT_THAT(at.column(Column::cluster), ElementsAre("2", "48", "5", "3", "13", "14", "44", ""));
  std::size_t count = 0;
  recover_all(at.disk, {}, [&](const Recovery& file) {
    ++count;
    at.type('g' + file.entry.path + "\nt");
    EXPECT_EQ(at.column(Column::verdict)[at.state().table.index()], name_of(file.verdict));
    EXPECT_THAT(at.screen(), HasSubstr(file.evidence.substr(0, 30)));
  });
  EXPECT_EQ(count, 3U);
}

TEST(DirectoryTable, SortsWithDirectoriesFirstAndKeepsTheSelection) {
  Browsing at;
  at.type("too");
  EXPECT_THAT(at.column(Column::size), ElementsAre("", "", "", "32", "34", "38", "1360", "2100"));
  at.type("O");
  EXPECT_THAT(at.column(Column::size), ElementsAre("", "", "", "2100", "1360", "38", "34", "32"));
  EXPECT_EQ(at.state().table.selected()->label, "README.TXT");
  at.type("oO");
  EXPECT_EQ(at.column(Column::name)[3], "?ecret.txt");
}

TEST(DirectoryTable, FiltersByEveryWord) {
  Browsing at;
  at.type("tF.txt <1KiB\n");
  EXPECT_THAT(at.column(Column::name), ElementsAre("README.TXT", "?ecret.txt", "会议记录.txt"));
  at.type("F verdict:prob\n");
  EXPECT_THAT(at.column(Column::name), ElementsAre("?ecret.txt"));
  at.type("F colour:red\n");
  EXPECT_THAT(at.state().status, HasSubstr("name of a column"));
  EXPECT_EQ(at.state().table.size(), 1U);
  at.type("F\x15type:jpg\njG\n");
  EXPECT_THAT(at.screen(), HasSubstr("no row passes"));
  at.press(key::kEscape);
  EXPECT_EQ(at.state().table.size(), 8U);
}

TEST(DirectoryTable, TellsContentFromName) {
  Browsing at{patched_sample({{kReadmeEntry + 8, "JPG"}})};
  at.type("t");
  EXPECT_EQ(at.column(Column::type)[0], "txt!");
}

TEST(LostFilesInTheTree, HoldOrphansAndCarvedFiles) {
  constexpr Offset kDiariesEntry = 32768 + 55872;
  Browsing at{patched_sample({{kPhotosEntry, "\xE5" + std::string(31, '\0')}, {kDiariesEntry, std::string(32, '\0')}})};
  at.type("G\n");
  EXPECT_THAT(at.screen(), HasSubstr("$Orphans"));
  at.type("t");
  EXPECT_THAT(at.column(Column::name),
              testing::IsSupersetOf({"$Orphans/dir-5/Lighthouse.jpg", "Carved/zip/cluster-45.zip"}));
  at.type("FLight\nf");
  EXPECT_THAT(at.screen(), HasSubstr("LIGHTH~1JPG"));
}

TEST(LongWork, StopsAndStartsAgainOnlyWhenAsked) {
  bool may_search = false;
  int asked = 0;
  Browsing at{open_image(sample_path()), [&](std::string_view task, std::uint64_t, std::uint64_t) {
                if (!task.starts_with("Finding")) return true;
                ++asked;
                return may_search;
              }};
  at.type("t");
  EXPECT_THAT(at.state().status, HasSubstr("stopped"));
  asked = 0;
  at.type("j");
  EXPECT_EQ(at.column(Column::verdict)[1], "deleted");
  at.type("i");
  EXPECT_THAT(at.screen(), HasSubstr("probable"));
  EXPECT_EQ(asked, 0);
  may_search = true;
  at.type("qr");
  EXPECT_THAT(at.screen(), HasSubstr("3 files"));
}

TEST(Template, MovesInStepWithTheBytes) {
  Browsing at;
  at.type("tfj");
  EXPECT_EQ(at.cursor(), kReadmeEntry + 11);
  EXPECT_EQ(at.style_of("DIR_Attr "), "1;7");
  at.type("\tlll");
  EXPECT_EQ(at.style_of("DIR_CrtTime "), "1;4");
  at.type("fGk\n");
  EXPECT_EQ(at.cursor(), kReadmeBytes);
}

TEST(Template, ReachesEveryFieldOnASmallScreen) {
  Browsing at;
  at.type("gs 64\nf");
  const Structure boot = at.layout.structure_at(at.cursor()).value();
  for (const Field& field : boot.fields) {
    EXPECT_EQ(at.cursor(), field.offset);
    EXPECT_EQ(at.style_of(field.name), "1;7");
    at.type("j");
  }
  EXPECT_THAT(at.screen(), HasSubstr(boot.derived.back().name));
}

TEST(Template, GivesAFieldOneColourInEveryEntry) {
  for (const auto& [image, one, other] : {std::tuple{"sample.img", "/README.TXT", "/ledger.csv"},
                                          {"sample.img", "/Trip notes.txt", "/Old drafts/?iaries.zip"},
                                          {"exfat.img", "/sunset.jpg", "/Notes"}}) {
    Browsing at{image};
    std::map<std::string, std::set<std::string_view>> colours;
    std::set<std::string_view> all;
    for (const std::string path : {one, other}) {
      at.type('g' + path + "\nf");
      for (const FieldRow& row : at.state().fields) {
        if (row.kind == FieldRow::Kind::field) colours[row.name].insert(*all.insert(row.style.code).first);
      }
    }
    EXPECT_GT(all.size(), 3U);
    // exFAT has a Reserved1 in two kinds of slot.
    for (const auto& [name, used] : colours) EXPECT_TRUE(used.size() == 1 || name.starts_with("Reserved")) << name;
  }
}

TEST(FileViewPane, FollowsFragmentsAndMarksSlack) {
  constexpr Offset kSlack = kTripNotesLastRun + 2100 - 1024;
  Browsing at{patched_sample({{kSlack, "hidden"}})};
  at.type("g/Trip notes.txt\nvg1023\nl");
  EXPECT_EQ(at.cursor(), kTripNotesLastRun);
  EXPECT_THAT(at.screen(), HasSubstr("00000400›"));
  EXPECT_THAT(at.screen(), HasSubstr("fragment 2 of 2"));
  at.type("g2101\n");
  EXPECT_THAT(at.screen(), HasSubstr("slack +1, of 460 bytes"));
  EXPECT_THAT(at.screen(), HasSubstr("00000830s"));
  at.type("\n");
  EXPECT_EQ(at.cursor(), kSlack + 1);
  EXPECT_EQ(at.state().window.file, nullptr);
}

TEST(FileViewPane, ShowsWhatLiesAfterTheValidLengthAsSlack) {
  constexpr Offset kValidDataLength = 45288;
  constexpr Offset kFirstByte = 0xF000;
  Buffer bytes = open_image(sample_path("exfat.img"))->read({0, fs::file_size(sample_path("exfat.img"))});
  bytes[kValidDataLength] = 2;
  bytes[kValidDataLength + 1] = 0;
  Browsing at{image_from_bytes(bytes)};
  at.type("g/sunset.jpg\nvll");
  EXPECT_THAT(at.screen(), HasSubstr("slack +0, of 12286 bytes"));
  EXPECT_THAT(at.screen(), HasSubstr("s FF D8 FF"));
  EXPECT_EQ(at.cursor(), kFirstByte + 2);
}

TEST(Pages, PreviewUtf16AndTheLettersOfOtherFiles) {
  std::string wide = "\xFF\xFE";
  for (const char letter : std::string_view{"fifteen letters"}) wide += {letter, '\0'};
  Browsing at{patched_sample({{kReadmeBytes, wide}})};
  at.type("tp");
  EXPECT_THAT(at.screen(), HasSubstr("\n fifteen letters\n"));
  at.type("qg/Photos/Lighthouse.jpg\np");
  EXPECT_THAT(at.screen(), HasSubstr("not text"));
}

TEST(Pages, ShowTextFromTheImageAsText) {
  Browsing at{patched_sample({{kReadmeBytes, "会议\x1B[2J\tb\r\nnext"}})};
  at.type("tp");
  EXPECT_THAT(at.screen(), HasSubstr("会议\\x1B[2J"));
  EXPECT_THAT(at.screen(), HasSubstr("\n next"));
  EXPECT_THAT(wrap_text("会议记录 a bb", 5), ElementsAre("会议", "记录", "a bb"));
}

TEST(Pages, TheHelpScrollsToItsEnd) {
  Browsing at;
  at.type("?");
  EXPECT_THAT(at.screen(), Not(HasSubstr("a fragment starts")));
  at.type("G");
  EXPECT_THAT(at.screen(), HasSubstr("a fragment starts"));
  at.type("z");
  EXPECT_EQ(at.state().focus, Focus::tree);
}

TEST(Mouse, SelectsOpensSortsAndScrolls) {
  Browsing at;
  at.browser.resize({200, 50});
  at.click("Photos");
  EXPECT_EQ(at.cursor(), kPhotosEntry);
  at.click("Photos");
  at.click("size");
  EXPECT_THAT(at.column(Column::size), ElementsAre("6852", "8701"));
  at.click("6852");
  at.click("DIR_WrtDate");
  const Offset field = at.cursor();
  EXPECT_EQ(field, 68832U + 24);
  at.click("C4 1A", key::kRightClick);
  EXPECT_EQ(at.state().window.selection(), (Extent{field, 5}));
  const Offset top = at.state().window.top;
  at.click("C4 1A", key::kWheelDown);
  EXPECT_EQ(at.state().window.top, top + 3 * 16);
}

TEST(PaneSizes, FillEveryWidth) {
  for (std::size_t columns = 60; columns < 400; ++columns) {
    const Panes panes{{columns, 50}, 1 << 20};
    const Area& last = panes.fields.is_shown() ? panes.fields : panes.bytes;
    EXPECT_EQ(last.column + last.columns, columns);
  }
}

}  // namespace
}  // namespace fatinspect::app::browse
