// Hashing, saving and marking.
#include "browsing.hpp"
#include "fatinspect/hash.hpp"

namespace fatinspect::app::browse {
namespace {

std::string sha256_of(const std::string& bytes) {
  return hash_image(*image_from_bytes({bytes.begin(), bytes.end()}), {}).front();
}

/// The 4 bytes of Trip notes.txt on either side of the gap between its fragments.
constexpr std::string_view kSelectAcrossTheGap = "g/Trip notes.txt\nvg1020\nxg1027\n";
constexpr Offset kBeforeTheGap = 0x10800 + 1020;
constexpr Offset kAfterTheGap = 0x10E00;

TEST(Selection, IsHashedAlongTheFile) {
  Browsing at;
  at.type(kSelectAcrossTheGap);
  at.type("#");
  EXPECT_THAT(at.screen(), HasSubstr(sha256_of(sample_bytes(kBeforeTheGap, 4) + sample_bytes(kAfterTheGap, 4))));
}

TEST(Saving, PutsFilesAndRangesInOneManifest) {
  const ScratchFolder folder;
  Browsing at;
  at.type("g511\nxg446\ns\x15" + to_utf8(folder.path()) + "\nx");
  at.type("g/README.TXT\ns\ng/Old drafts/?iaries.zip\ns\ns\n");
  EXPECT_THAT(at.state().status, testing::StartsWith("verified, already saved"));
  at.type(kSelectAcrossTheGap);
  at.type("s\n");
  EXPECT_EQ(text_in(folder.path() / "ranges/bytes-446-511.bin"), sample_bytes(446, 66));
  const std::string manifest = text_in(folder.path() / "manifest.jsonl");
  EXPECT_EQ(std::ranges::count(manifest, '\n'), 4);
  for (const std::string file : {"ranges/bytes-446-511.bin", "README.TXT", "Old drafts/_iaries.zip",
                                 "ranges/Trip notes.txt-bytes-1020-1027.bin"}) {
    EXPECT_THAT(manifest,
                HasSubstr(fmt::format(R"("sha256":"{}","file":"{}")", sha256_of(text_in(folder.path() / file)), file)));
  }
}

TEST(Saving, ReplacesNothing) {
  const ScratchFolder folder;
  std::ofstream{folder.path() / "README.TXT"} << "mine";
  Browsing at;
  at.type("tF.txt\nS\x15" + to_utf8(folder.path()) + '\n');
  EXPECT_THAT(at.state().status, HasSubstr("saved 4 of 4 files"));
  EXPECT_EQ(text_in(folder.path() / "README.TXT"), "mine");
  EXPECT_EQ(fs::file_size(folder.path() / "README (2).TXT"), 32U);
}

TEST(Saving, RefusesTheEvidence) {
  const ScratchFolder folder;
  fs::copy_file(sample_path(), folder.path() / "card.img");
  Browsing at{open_image(folder.path() / "card.img")};
  for (const std::string keys : {"ts", "b"}) {
    at.type(keys + '\x15' + folder.name_of("card.img") + '\n');
    EXPECT_THAT(at.state().status, HasSubstr("would change the evidence"));
  }
  EXPECT_TRUE(text_in(folder.path() / "card.img") == text_in(sample_path()));
}

TEST(Saving, SaysThatALiveFileIsDamaged) {
  constexpr Offset kLinkOfCluster4 = 0x8208;
  const ScratchFolder folder;
  Browsing at{patched_sample({{kLinkOfCluster4, "\xFF\xFF"}})};
  at.type("g/Trip notes.txt\ns\x15" + to_utf8(folder.path()) + '\n');
  EXPECT_THAT(at.state().status, testing::StartsWith("DAMAGED, saved"));
  EXPECT_THAT(text_in(folder.path() / "manifest.jsonl"), HasSubstr(R"("verdict":"partial")"));
}

TEST(Saving, LeavesNoUnfinishedFileWhenStopped) {
  const ScratchFolder folder;
  Browsing at{open_image(sample_path()),
              [](std::string_view task, std::uint64_t, std::uint64_t) { return task != "Saving"; }};
  at.type("xGs\x15" + to_utf8(folder.path()) + '\n');
  EXPECT_EQ(at.state().status, "stopped");
  for (const auto& item : fs::recursive_directory_iterator{folder.path()})
    EXPECT_TRUE(item.is_directory() || item.file_size() == 0) << item.path();
}

TEST(Marking, AsksAgainAfterAFileThatWillNotDo) {
  const ScratchFolder folder;
  std::ofstream{folder.path() / "letter.txt"} << "Dear";
  Browsing at;
  at.type("tb\x15" + folder.name_of("letter.txt") + '\n');
  EXPECT_THAT(at.state().status, HasSubstr("line 1"));
  EXPECT_EQ(text_in(folder.path() / "letter.txt"), "Dear");
  at.type("b");
  EXPECT_EQ(at.state().question, Question::marks_file);
}

TEST(Marking, AsksForTheFileOnceAndLeadsBack) {
  const ScratchFolder folder;
  const std::string name = folder.name_of("case.txt");
  Browsing at;
  at.type("tb\x15" + name + "\nread \"this\"\n");
  EXPECT_THAT(at.screen(), HasSubstr("* README.TXT"));
  at.type(kSelectAcrossTheGap);
  at.type("bthe gap\n");
  EXPECT_THAT(read_marks(name, at.disk.image()),
              ElementsAre(Mark{Mark::Kind::file, 50720, 32, "/README.TXT", "read \"this\""},
                          Mark{Mark::Kind::range, kBeforeTheGap, 4, "", "the gap"},
                          Mark{Mark::Kind::range, kAfterTheGap, 4, "", "the gap"}));
  at.type("Bj\n");
  EXPECT_EQ(at.cursor(), kBeforeTheGap);
}

}  // namespace
}  // namespace fatinspect::app::browse
