#include "fatinspect/extract.hpp"

#include "base/bytes.hpp"
#include "export/safe_name.hpp"
#include "support/helpers.hpp"

namespace fatinspect::test {
namespace {

class Extraction : public testing::Test {
 protected:
  std::vector<std::string> extract_all() {
    std::vector<std::string> files;
    const Volume volume = builder_.open();
    extract(volume, volume.root(),
            {.destination = {.folder = folder_ / "out",
                             .on_rename = [&](const Rename& rename) { renamed_.push_back(rename.path); }},
             .on_file = [&](const ExtractedFile& file) { files.push_back(file.file); },
             .on_loss = [&](const Finding& loss) { files.push_back('!' + std::string{loss.code}); }});
    return files;
  }

  VolumeBuilder builder_;
  TemporaryFolder folder_;
  std::vector<std::string> renamed_;
};

class ScatteredFiles : public testing::Test {
 protected:
  ScatteredFiles() {
    for (const auto& [name, cluster] : {std::pair{"A", 30U}, {"B", 10U}, {"C", 20U}})
      builder_.add({.name = short_name(name), .clusters = {cluster}, .data = name});
    image_ = std::make_shared<WatchedImage>(builder_.bytes);
  }

  void extract_all() {
    const Volume volume = Disk{image_}.open();
    image_->reads.clear();
    extract(volume, volume.root(),
            {.destination = {.folder = folder_ / "out"},
             .on_file = [&](const ExtractedFile& file) { files_.push_back(file.file); }});
  }

  VolumeBuilder builder_;
  TemporaryFolder folder_;
  std::shared_ptr<WatchedImage> image_;
  std::vector<std::string> files_;
};

TEST_F(ScatteredFiles, AreReadInDiskOrderAndReportedInTreeOrder) {
  extract_all();
  std::erase_if(image_->reads, [&](Offset offset) { return offset < builder_.at(10); });
  EXPECT_THAT(image_->reads, ElementsAre(builder_.at(10), builder_.at(20), builder_.at(30)));
  EXPECT_THAT(files_, ElementsAre("A", "B", "C"));
}

TEST_F(ScatteredFiles, ThatWereWrittenBeforeAFailureAreStillReported) {
  image_->fatal = builder_.at(20);
  EXPECT_EQ(error_of([&] { extract_all(); }), "the medium is gone");
  EXPECT_THAT(files_, ElementsAre("B"));
  EXPECT_EQ(read_file(folder_ / "out/B"), "B");
  EXPECT_FALSE(std::filesystem::exists(folder_ / "out/C"));
}

TEST(LargeFragments, KeepTheirPlaceBesideSmallOnesAndZeros) {
  VolumeBuilder builder{{.type = FatType::exfat, .clusters = 900}};
  Clusters clusters;
  for (const Clusters& part : {range(500, 200), range(20, 3), range(100, 300)})
    clusters.insert(clusters.end(), part.begin(), part.end());
  const std::string data = noise(503 * 512 - 7);
  constexpr std::size_t kValid = 200'001;
  builder.add({.name = "film", .clusters = clusters, .data = data, .valid_size = kValid});
  const TemporaryFolder folder;
  const Volume volume = Disk{open_image(folder.write("card.img", builder.bytes))}.open();
  extract(volume, volume.root(), {.destination = {.folder = folder / "out"}});
  EXPECT_TRUE(read_file(folder / "out/film") == data.substr(0, kValid) + std::string(data.size() - kValid, '\0'));
}

TEST(SafeNames, ChangeOnlyWhatSomeSystemWouldMisread) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"报告 1.txt", "报告 1.txt"}, {"..", "__"},       {".", "_"},       {"a/b\\c", "a_b_c"},
      {"a\x1B\n", "a__"},           {"C:x", "C_x"},     {"nul", "_nul"},  {"Com1 .txt", "_Com1 .txt"},
      {"common", "common"},         {"end. ", "end._"}, {"?ONE", "_ONE"}, {"", "_"}};
  for (const auto& [name, safe] : cases) {
    EXPECT_EQ(make_safe(name).name, safe);
    EXPECT_EQ(make_safe(name).reason.empty(), name == safe);
  }
}

TEST(SafeNames, AreCutBetweenCharactersAndKeepTheirExtension) {
  const auto repeated = [](int count) {
    std::string text;
    while (count-- > 0) text += "报";
    return text;
  };
  EXPECT_EQ(make_safe(repeated(200) + ".txt").name, repeated(83) + ".txt");
  EXPECT_EQ(numbered(repeated(83) + ".txt", 2), repeated(82) + " (2).txt");
}

TEST_F(Extraction, StaysInsideItsFolder) {
  builder_.add_directory({.name = short_name("UP"), .long_name = u"..", .clusters = {3}});
  builder_.add({.name = short_name("A"), .long_name = u"../../evil", .clusters = {4}, .data = "x", .parent = 3});
  EXPECT_THAT(extract_all(), ElementsAre("__/.._.._evil"));
  EXPECT_EQ(read_file(folder_ / "out/__/.._.._evil"), "x");
  EXPECT_EQ(renamed_.size(), 2U);
}

TEST_F(Extraction, NeverReplacesAFile) {
  builder_.add({.name = short_name("A"), .long_name = u"a.txt", .clusters = {3}, .data = "one"});
  builder_.add({.name = short_name("B"), .long_name = u"A.TXT", .clusters = {4}, .data = "two"});
  std::filesystem::create_directory(folder_ / "out");
  const auto mine = folder_.write("out/a.txt", as_bytes("mine"));
  EXPECT_THAT(extract_all(), ElementsAre("a (2).txt", "A (3).TXT"));
  EXPECT_EQ(read_file(mine), "mine");
  EXPECT_EQ(read_file(folder_ / "out/A (3).TXT"), "two");
}

TEST_F(Extraction, DoesNotFollowALinkInItsFolder) {
  builder_.add_directory({.name = short_name("D"), .clusters = {3}});
  builder_.add({.name = short_name("A"), .parent = 3});
  std::filesystem::create_directory(folder_ / "out");
  std::filesystem::create_directory(folder_ / "elsewhere");
  std::error_code refused;
  std::filesystem::create_directory_symlink(folder_ / "elsewhere", folder_ / "out/D", refused);
  if (refused) GTEST_SKIP() << "no symbolic links here";
  EXPECT_THAT(extract_all(), ElementsAre("D (2)/A"));
}

TEST_F(Extraction, WritesPathsLongerThanTheSystemTakes) {
  std::uint32_t parent = 0;
  for (std::uint32_t cluster = 3; cluster < 63; cluster += 2) {
    builder_.add_directory({.name = short_name("D"),
                            .long_name = std::u16string(200, u'd'),
                            .clusters = range(cluster, 2),
                            .parent = std::exchange(parent, cluster)});
  }
  builder_.add({.name = short_name("DEEP"), .parent = parent});
  EXPECT_THAT(extract_all(), ElementsAre(testing::EndsWith("/DEEP")));
}

}  // namespace
}  // namespace fatinspect::test
