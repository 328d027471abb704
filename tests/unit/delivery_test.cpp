#include "recovery/delivery/delivery.hpp"

#include <fmt/core.h>

#include <fstream>
#include <map>

#include "fatinspect/text.hpp"
#include "recovery/delivery/first_character.hpp"
#include "recovery/delivery/manifest.hpp"
#include "support/helpers.hpp"

namespace fatinspect::test {
namespace {

using recovery::SolvedFile;

std::string mended(std::string_view path, const std::vector<std::string_view>& siblings = {}) {
  recovery::FirstCharacters study;
  study.expect(path);
  for (const std::string_view sibling : siblings) study.learn(sibling);
  const auto result = study.mend(path);
  EXPECT_EQ(result.evidence.empty(), result.path == path) << path;
  return result.path;
}

TEST(FirstCharacter, FollowsTheHabitsOfCameras) {
  EXPECT_EQ(mended("/?CIM/?00CANON/?MG_0001.JPG"), "/DCIM/100CANON/IMG_0001.JPG");
  EXPECT_EQ(mended("/DCIM/?01ABCDE/?SC01234.ARW"), "/DCIM/101ABCDE/DSC01234.ARW");
  EXPECT_EQ(mended("/?vi_0007.mov"), "/mvi_0007.mov");
  EXPECT_EQ(mended("/?DSC0001.NEF"), "/_DSC0001.NEF");
  for (const std::string_view path : {"/?ecret.txt", "/?IMG0001.JPG", "/a/?CIM", "/?MG_1.JPG", "/?", "/?01ABCDE"})
    EXPECT_EQ(mended(path), path);
}

TEST(FirstCharacter, TrustsSiblingsBeforeHabitsAndOnlyIfTheyAgree) {
  EXPECT_EQ(mended("/d/?MG_0002.CR2", {"/d/_MG_0001.JPG"}), "/d/_MG_0002.CR2");
  EXPECT_EQ(mended("/d/?MG_0003.JPG", {"/d/_MG_0001.JPG", "/d/IMG_0002.JPG"}), "/d/?MG_0003.JPG");
  EXPECT_EQ(mended("/d/?OG017.CSV", {"/d/LOG001.CSV"}), "/d/LOG017.CSV");
  EXPECT_EQ(mended("/d/?OG017.CSV", {"/e/LOG001.CSV"}), "/d/?OG017.CSV");
  EXPECT_EQ(mended("/?0003.MTS", {"/00001.MTS", "/00002.MTS"}), "/00003.MTS");
  EXPECT_EQ(mended("/?AT.TXT", {"/CAT.TXT"}), "/?AT.TXT");
  EXPECT_EQ(mended("/?0.JPG", {"/10.JPG", "/11.JPG"}), "/?0.JPG");
}

TEST(FirstCharacter, MatchesAnyInPatternsAndPaths) {
  const Entry entry{.name = "?MG_0001.JPG", .path = "/?CIM/?MG_0001.JPG", .deleted = true};
  for (const std::string_view pattern : {"img_*", "*IMG_0001*", "ÄMG_0001.JPG", "?MG_0001.JPG"})
    EXPECT_TRUE(has_name(entry, pattern)) << pattern;
  for (const std::string_view pattern : {"MG_*", "IIMG*", "*.png", ""})
    EXPECT_FALSE(has_name(entry, pattern)) << pattern;
  for (const std::string_view path : {"/", "dcim", "\\DCIM\\IMG_0001.JPG"}) EXPECT_TRUE(lies_in(entry, path)) << path;
  for (const std::string_view path : {"/CIM", "/DCI", "/DCIM/IMG_0001.JPG/x"})
    EXPECT_FALSE(lies_in(entry, path)) << path;

  VolumeBuilder builder;
  builder.add({.name = short_name("ABC.TXT"), .clusters = {5}, .data = "gone", .deleted = true});
  builder.add({.name = short_name("XBC.TXT"), .clusters = {6}, .data = "live"});
  EXPECT_EQ(builder.open().find("/abc.txt").path, "/?BC.TXT");
  EXPECT_EQ(builder.open().find("/xbc.txt").path, "/XBC.TXT");
}

TEST(ManifestRecord, IsReadWholeOrNotAtAll) {
  const std::string line = R"({"record":"recovery","id":7,"path":"/a \"},\\","size":3,"runs":[{"first":2,"count":1}],)"
                           R"("lost":[],"sha256":null,"file":"a","later":{"file":1}})";
  const auto record = recovery::ManifestRecord::parse(line + "\r\n").value();
  EXPECT_EQ(record.path, R"("/a \"},\\")");
  EXPECT_EQ(record.file, R"("a")");
  for (std::size_t length = 0; length < line.size(); ++length)
    EXPECT_FALSE(recovery::ManifestRecord::parse(line.substr(0, length))) << length;
}

class Delivering : public testing::Test {
 protected:
  static constexpr std::uint64_t kFileBytes = 1000;

  Delivering() {
    options_.destination = Destination{folder_ / "out"};
    options_.manifest.record = [](const Recovery& result) {
      const auto text = [](const std::string& value) { return value.empty() ? "null" : '"' + value + '"'; };
      return fmt::format(
          R"({{"record":"recovery","id":{},"path":{},"size":{},"runs":[],"lost":[],"sha256":{},"file":{}}})"
          "\n",
          result.entry.id.offset, text(result.entry.path), result.entry.size, text(result.sha256), text(result.file));
    };
  }

  /// Its bytes are those of the image's `place`th thousand.
  SolvedFile& add(std::string path, std::uint64_t place) {
    const Entry entry{.id = {32 * (files_.size() + 1)}, .path = std::move(path), .size = kFileBytes, .deleted = true};
    return files_.emplace_back(SolvedFile{
        {.entry = entry, .verdict = Verdict::probable, .content = {.pieces = {{{place * kFileBytes, kFileBytes}}}}}});
  }

  /// Returns the files that this run wrote.
  std::vector<std::string> deliver(const recovery::NamingOptions& naming = {}) {
    const auto image = image_from_bytes({bytes_.begin(), bytes_.end()});
    std::vector<std::string> written;
    const repair::Recordings recordings{*image, options_};
    recovery::Delivery{*image, options_}.deliver(recovery::name_files(files_, naming), recordings,
                                                 [&](const Recovery& result) {
                                                   if (!result.file.empty() && !result.was_there)
                                                     written.push_back(result.file);
                                                 });
    return written;
  }

  [[nodiscard]] std::string stored(const std::string& file) const { return read_file(folder_ / ("out/" + file)); }
  [[nodiscard]] std::ptrdiff_t records_in(const std::string& file) const {
    return std::ranges::count(stored(file), '\n');
  }
  [[nodiscard]] bool has(const std::string& file) const { return std::filesystem::exists(folder_ / ("out/" + file)); }

  TemporaryFolder folder_;
  std::string bytes_ = noise(100 * kFileBytes);
  RecoverOptions options_;
  std::vector<SolvedFile> files_;
};

TEST_F(Delivering, GoesOnAfterAStopAtAnyFile) {
  for (std::uint64_t place = 0; place < 40; ++place) add("/d/same.bin", place / 2);
  for (std::uint64_t stop = 1; stop < 40; stop += 7) {
    options_.on_progress = [&](const RecoveryProgress& progress) {
      if (progress.stage == RecoveryProgress::Stage::delivering && progress.files_done != 0) throw Error("stop");
    };
    (void)error_of([&] { deliver(); });
  }
  options_.on_progress = {};
  deliver();
  EXPECT_THAT(deliver(), IsEmpty());
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator{folder_ / "out/d"}, {}), 40);
  EXPECT_EQ(stored("d/same (40).bin"), bytes_.substr(19 * kFileBytes, kFileBytes));
  EXPECT_EQ(records_in("manifest.jsonl"), 40);
  EXPECT_FALSE(has("manifest (2).jsonl"));
}

TEST_F(Delivering, FindsAFileThatANarrowerRunNamedOtherwise) {
  add("/a.bin", 1);
  add("/a.bin", 2);
  add("/a (2).bin", 2);
  options_.select = [](const Entry& entry) { return entry.id.offset != 32; };
  EXPECT_THAT(deliver(), ElementsAre("a.bin", "a (2).bin"));
  options_.select = {};
  EXPECT_THAT(deliver(), ElementsAre("a (3).bin"));
  EXPECT_EQ(stored("a (3).bin"), bytes_.substr(kFileBytes, kFileBytes));
  EXPECT_EQ(records_in("manifest.jsonl"), 3);
}

TEST_F(Delivering, KeepsAFileWhoseFirstCharactersWereNotInferred) {
  add("/?CIM/?MG_0001.JPG", 1);
  add("/?CIM/?MG_0002.JPG", 2);
  std::filesystem::create_directories(folder_ / "out/_CIM");
  (void)folder_.write("out/_CIM/_MG_0001.JPG", as_bytes(bytes_.substr(kFileBytes, kFileBytes)));
  (void)folder_.write("out/_CIM/_MG_0002.JPG", as_bytes(noise(kFileBytes, 9)));
  (void)folder_.write("out/_CIM/.fatinspect-0123abcd-4.part", as_bytes("half"));
  EXPECT_THAT(deliver(), ElementsAre("DCIM/IMG_0002.JPG"));
  EXPECT_EQ(stored("_CIM/_MG_0002.JPG"), noise(kFileBytes, 9));
  EXPECT_FALSE(has("_CIM/.fatinspect-0123abcd-4.part"));
}

TEST_F(Delivering, FindsFilesWhosePathsHadToBeShortened) {
  std::string deep;
  for (int depth = 0; depth < 30; ++depth) deep += '/' + std::string(200, 'd');
  add(deep + "/a.bin", 1);
  add('/' + std::string(300, 'n'), 2);
  add('/' + std::string(300, 'n'), 3);
  add("/.fatinspect-0-0.part", 4);
  EXPECT_EQ(deliver().size(), 4U);
  EXPECT_THAT(deliver(), IsEmpty());
}

TEST_F(Delivering, LeavesTheManifestOfOtherEvidenceAlone) {
  add("/a.bin", 1);
  deliver();
  const std::string first = stored("manifest.jsonl");
  bytes_[kFileBytes] ^= 1;
  EXPECT_THAT(deliver(), ElementsAre("a (2).bin"));
  EXPECT_THAT(deliver(), IsEmpty());
  EXPECT_EQ(stored("manifest.jsonl"), first);
  EXPECT_EQ(records_in("manifest (2).jsonl"), 1);
  EXPECT_FALSE(has("manifest (3).jsonl"));
}

TEST_F(Delivering, MendsAManifestThatWasCutAtAnyByte) {
  add("/a.bin", 1);
  add("/gone.bin", 2).result.verdict = Verdict::overwritten;
  deliver();
  const std::string whole = stored("manifest.jsonl");
  for (std::size_t length = 0; length <= whole.size(); ++length) {
    std::filesystem::resize_file(folder_ / "out/manifest.jsonl", length);
    EXPECT_THAT(deliver(), IsEmpty());
    ASSERT_EQ(stored("manifest.jsonl"), whole) << length;
  }
}

TEST_F(Delivering, LetsARecoveredFileKeepTheManifestsName) {
  add("/manifest.jsonl", 1);
  EXPECT_THAT(deliver(), ElementsAre("manifest.jsonl"));
  EXPECT_THAT(deliver(), IsEmpty());
  EXPECT_EQ(records_in("manifest (2).jsonl"), 1);
}

TEST_F(Delivering, RefusesASecondRunWhileTheFirstIsWriting) {
  add("/a.bin", 1);
  deliver();
  const platform::AppendFile first{folder_ / "out/manifest.jsonl", false};
  EXPECT_THAT(error_of([&] { deliver(); }), HasSubstr("another process is writing"));
}

TEST_F(Delivering, SortsNamelessFilesByTypeAndTimeWithinTheirVolumes) {
  add("/cluster-9.jpg", 1).description.taken = Timestamp{2024, 5, 18, 9, 40, 0};
  add("/sector-77.pdf", 2).volume = 1;
  files_[0].result.partition = 5;
  for (SolvedFile& file : files_) file.origin = recovery::Origin::nameless;
  EXPECT_THAT(
      deliver({.sorts_nameless = true, .folder_for_each_volume = true}),
      ElementsAre("partition-5/carved/jpg/2024-05-18_09-40-00_cluster-9.jpg", "volume-2/carved/pdf/sector-77.pdf"));
  EXPECT_THAT(deliver(), IsEmpty());
}

TEST_F(Delivering, WritesNothingUnlessAllOfItFits) {
  add("/small.bin", 1);
  Recovery& huge = add("/huge.bin", 2).result;
  huge.verdict = Verdict::verified;
  huge.content.pieces = {{{0, std::uint64_t{1} << 60}, true}};
  EXPECT_THAT(error_of([&] { deliver(); }),
              testing::AllOf(HasSubstr("(2 files) needs "), HasSubstr(" free; make room")));
  EXPECT_TRUE(std::filesystem::is_empty(folder_ / "out"));
}

TEST_F(Delivering, WarnsOnceWhenTheFilesAddUpToSeveralImages) {
  for (const char* path : {"/a", "/b"}) add(path, 0).result.content.pieces = {{{0, std::uint64_t{1} << 30}, true}};
  Findings losses;
  options_.on_loss = [&](const Finding& loss) { losses.push_back(loss); };
  EXPECT_THAT(deliver(), IsEmpty());
  EXPECT_THAT(codes(losses), ElementsAre("cross_link"));
}

TEST_F(Delivering, CountsOnlyWhatIsStillToWriteInItsProgress) {
  add("/a.bin", 1);
  deliver();
  add("/b.bin", 2);
  add("/c.bin", 3);
  RecoveryProgress last;
  options_.on_progress = [&](const RecoveryProgress& progress) { last = progress; };
  deliver();
  EXPECT_EQ(last.stage, RecoveryProgress::Stage::delivering);
  EXPECT_THAT((std::array{last.files, last.files_done, last.bytes, last.bytes_done}), ElementsAre(2, 2, 2000, 2000));
}

}  // namespace
}  // namespace fatinspect::test
