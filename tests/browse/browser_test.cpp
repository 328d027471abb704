#include "browsing.hpp"

namespace fatinspect::app::browse {
namespace {

constexpr Offset kBootSector = 32768;
constexpr Offset kFirstFat = 33280;
constexpr Offset kRoot = 50688;
constexpr Offset kCluster2 = 67072;

TEST(Browser, EnterFollowsPointersAndBackspaceReturns) {
  Browsing at;
  at.press(key::kEnter, 2);
  EXPECT_EQ(at.cursor(), 0x1BEU);
  at.press(key::kEnter);
  EXPECT_EQ(at.cursor(), kBootSector);
  at.press(key::kEnter, 2);
  EXPECT_EQ(at.cursor(), kFirstFat);
  at.type("llllll");
  EXPECT_THAT(at.screen(), HasSubstr("entry for cluster 3"));
  at.press(key::kEnter);
  EXPECT_EQ(at.cursor(), kFirstFat + 8);
  at.press(key::kBackspace, 4);
  EXPECT_EQ(at.cursor(), 0x1BEU);
}

TEST(Browser, EverySlotOfAnEntryLeadsToItsBytes) {
  for (const auto& [image, path] : {std::pair{"exfat.img", "/sunset.jpg"}, {"sample.img", "/Old drafts/?iaries.zip"}}) {
    Browsing at{image};
    const Volume& volume = at.layout.volumes().front();
    const Entry entry = volume.find(path);
    for (const Offset slot : entry.slots) {
      at.type('g' + std::to_string(slot) + "\n\n");
      EXPECT_EQ(at.cursor(), volume.geometry().offset_of(entry.first_cluster)) << path;
    }
  }
}

TEST(Browser, DecodesDeletedDirectoriesAndReturnsToTheSameNode) {
  Browsing at;
  at.type("g/Old drafts/?iaries.zip\n");
  EXPECT_THAT(at.screen(), HasSubstr("DIR_Name"));
  at.press(key::kBackspace);
  EXPECT_EQ(at.browser.state().tree.selected().label, "MBR");
}

TEST(Browser, GoesToEachKindOfPlace) {
  Browsing at;
  for (const auto& [where, offset] :
       std::initializer_list<std::pair<std::string, Offset>>{{"0x1BE", 446},
                                                             {"s 64", kBootSector},
                                                             {"cluster 3", kCluster2 + 512},
                                                             {"/", kRoot},
                                                             {"/photos/lighthouse.jpg", kBootSector + 36064}}) {
    at.type('g' + where + '\n');
    EXPECT_EQ(at.cursor(), offset) << where;
  }
  EXPECT_EQ(at.browser.state().tree.selected().label, "Lighthouse.jpg");
  for (const std::string where : {"c 1", "c 4294967298", "s 36028797018963968", "1TiB", "x 1", "s", "/none"}) {
    at.type('g' + where + '\n');
    EXPECT_EQ(at.cursor(), kBootSector + 36064) << where;
    EXPECT_NE(at.browser.state().status, "") << where;
  }
}

TEST(Browser, FindsForwardsAndBackwards) {
  Browsing at;
  at.type("/hex:55 aa\n");
  EXPECT_EQ(at.cursor(), 510U);
  at.type("n");
  EXPECT_EQ(at.cursor(), kBootSector + 510);
  at.type("N");
  EXPECT_EQ(at.cursor(), 510U);
  at.type("N");
  EXPECT_THAT(at.screen(), HasSubstr("no hit before"));
  at.type("/A SAMPLE VOLUME\n");
  EXPECT_EQ(at.cursor(), kCluster2);
}

TEST(Browser, SavesLiveAndDeletedFiles) {
  const ScratchFolder scratch;
  const fs::path& folder = scratch.path();
  Browsing at;
  at.type("s");
  EXPECT_THAT(at.screen(), HasSubstr("select a file"));
  at.type("gc 2\ns\x15~other\n");
  EXPECT_EQ(at.browser.state().status, "give the path without ~");
  at.type("s\x15" + to_utf8(folder) + '\n');
  std::string line;
  std::getline(std::ifstream{folder / "README.TXT"}, line);
  EXPECT_EQ(line, "A sample volume for fatinspect.");
  at.type("g/Photos/Harbour at dawn.jpg\ns\n");
  EXPECT_THAT(at.browser.state().status, testing::StartsWith("probable, saved"));
  EXPECT_EQ(fs::file_size(folder / "Photos" / "Harbour at dawn.jpg"), 8701U);
}

TEST(Browser, TheMapLeadsToClusters) {
  Browsing at;
  at.type("ml\n");
  EXPECT_EQ(at.cursor(), kCluster2 + at.browser.state().map.cell_bytes);
}

TEST(Browser, TheTreeMarksDeletedFilesAndLinesUpWideNames) {
  Browsing at;
  const std::string screen = at.screen();
  EXPECT_THAT(screen, HasSubstr("✗ ?ecret.txt"));
  const std::size_t wide = screen.find("会议记录");
  const std::size_t start = screen.rfind('\n', wide) + 1;
  EXPECT_EQ(display_width(screen.substr(start, screen.find("│", wide) - start)), at.browser.state().panes.tree.columns);
  at.type("jh");
  EXPECT_THAT(at.screen(), Not(HasSubstr("README")));
}

TEST(Browser, TextIsCutBetweenCharactersAndHoldsNoControls) {
  EXPECT_EQ(fit("会议记录", 6), "会议… ");
  EXPECT_EQ(fit("a\x1B[m", 8), "a\\x1B[m ");
}

TEST(Browser, NoKeysAtAnySizeDrawOutsideTheScreen) {
  const std::u32string keys = std::u32string{U"hjkllG\n\n\n\t\x7F\x1B?mg/n1cttffvvpix#oOFr"} + key::kPageDown +
                              key::kPageUp + key::kHome + key::kClick + key::kClick + key::kClick + key::kRightClick +
                              key::kWheelUp + key::kWheelDown;
  std::mt19937 random{1};
  for (const std::string_view name : {"sample.img", "fat32.img", "exfat.img"}) {
    Browsing at{name};
    for (int turn = 0; turn < 240; ++turn) {
      if (turn % 20 == 0) at.browser.resize({random() % 290, random() % 45});
      const ScreenSize size = at.state().panes.size;
      ASSERT_TRUE(at.browser.handle({keys[random() % keys.size()], random() % size.rows, random() % size.columns}));
      ASSERT_LT(at.cursor(), at.disk.image().size());
      const Screen screen = draw(at.browser);
      for (const auto& row : screen.rows()) {
        std::size_t column = 0;
        for (const Screen::Span& span : row) {
          ASSERT_GE(span.column, column) << screen.text();
          column = span.column + display_width(span.text);
        }
        ASSERT_LE(column, at.browser.state().panes.size.columns);
      }
    }
  }
}

}  // namespace
}  // namespace fatinspect::app::browse
