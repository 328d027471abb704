#include "fatinspect/recovery.hpp"

#include <map>

#include "support/helpers.hpp"

namespace fatinspect::test {
namespace {

struct Outcome {
  Verdict verdict;
  std::string method;
  std::string text;
  std::string owner;
};

std::map<std::string, Outcome> recover_all(const RawImage& image, bool orphans = false) {
  std::map<std::string, Outcome> outcomes;
  const Volume volume = image.open();
  recover(volume, {.orphans = orphans}, [&](const Recovery& result) {
    outcomes[result.entry.path] = {result.verdict, result.method, text_of(volume, result.content), result.owner};
  });
  return outcomes;
}

/// A file of noise that ends 100 bytes into its last cluster, written `minute` minutes after the start.
File file_of(char letter, Clusters clusters, unsigned minute, bool deleted = true) {
  const std::string data = noise(512 * clusters.size() - 412, static_cast<unsigned>(letter));
  return {.name = short_name({&letter, 1}),
          .long_name = {static_cast<char16_t>(letter)},
          .clusters = std::move(clusters),
          .data = data,
          .deleted = deleted,
          .time = stamp(60 * minute)};
}

/// Adds the file as a driver writes it: with zeros to the end of its last sector.
File write(VolumeBuilder& builder, File file) {
  builder.fill({builder.at(file.clusters.back()), 512}, 0);
  builder.add(file);
  return file;
}

testing::AssertionResult is_exact(const RawImage& image, const File& file) {
  const Outcome outcome = recover_all(image).at('/' + std::string{file.name[0]});
  if (outcome.text == file.data && outcome.verdict == Verdict::probable) return testing::AssertionSuccess();
  return testing::AssertionFailure() << name_of(outcome.verdict)
                                     << (outcome.text == file.data ? ", right bytes" : ", wrong bytes");
}

using Recoveries = EachType;
INSTANTIATE_TEST_SUITE_P(All, Recoveries, testing::ValuesIn(kAllTypes), type_name);

TEST_P(Recoveries, GoRoundWhatWasInUse) {
  write(builder_, file_of('A', {12, 13}, 0, false));
  write(builder_, file_of('B', {15, 16}, 1));
  EXPECT_TRUE(is_exact(builder_, write(builder_, file_of('C', {10, 11, 14, 17, 18}, 2))));
}

TEST_P(Recoveries, NameTheFileThatTookTheirPlace) {
  write(builder_, file_of('A', {10, 11}, 0));
  write(builder_, file_of('B', {10, 11, 12}, 1, false));
  const Outcome outcome = recover_all(builder_).at("/A");
  EXPECT_EQ(outcome.verdict, Verdict::overwritten);
  EXPECT_EQ(outcome.owner, "/B");
  EXPECT_EQ(outcome.text, "");
}

TEST_P(Recoveries, LoseWhatALaterFileTookThoughItIsDeletedToo) {
  File older = file_of('A', {10, 11, 12, 13}, 0);
  older.contiguous = true;
  write(builder_, older);
  write(builder_, file_of('N', {14}, 1, false));
  File later = file_of('B', {11, 12}, 9);
  later.contiguous = true;
  EXPECT_TRUE(is_exact(builder_, write(builder_, later)));
  const Outcome outcome = recover_all(builder_).at("/A");
  EXPECT_EQ(outcome.verdict, Verdict::partial);
  EXPECT_EQ(outcome.text, older.data.replace(512, 1024, 1024, '\0'));
}

TEST_P(Recoveries, SeeARenameForWhatItIs) {
  File file = write(builder_, file_of('A', {10, 11}, 0));
  file.deleted = false;
  file.long_name = u"new name";
  builder_.add(file);
  EXPECT_EQ(recover_all(builder_).at("/A").verdict, Verdict::moved);
  EXPECT_EQ(recover_all(builder_).at("/A").owner, "/new name");
}

TEST_P(Recoveries, DoubtWipedClusters) {
  write(builder_, file_of('A', {10, 11}, 0));
  builder_.fill({builder_.at(10), 1024}, 0);
  EXPECT_EQ(recover_all(builder_).at("/A").verdict, Verdict::doubtful);
}

TEST_P(Recoveries, BringBackATreeThatNothingPointsTo) {
  const Offset top = builder_.add_directory({.name = named("TOP"), .clusters = {20}});
  builder_.add_directory({.name = named("SUB"), .clusters = {9}, .parent = 20});
  File file = file_of('A', {10, 11}, 0, false);
  file.parent = 9;
  write(builder_, file);
  builder_.fill({top, 96}, 0);
  for (const std::uint32_t cluster : {9U, 10U, 11U, 20U}) builder_.link(cluster, 0).set_bit(cluster, false);
  EXPECT_THAT(recover_all(builder_), IsEmpty());
  EXPECT_EQ(recover_all(builder_, true).at("/$Orphans/dir-20/SUB/A").text, file.data);
  const Volume volume = builder_.open();
  EXPECT_EQ(text_of(volume, judge(volume, volume.find("/$Orphans/dir-20/sub/a")).content), file.data);
}

TEST_P(Recoveries, FindNoOrphansInNoise) {
  for (unsigned seed = 0; seed < 8; ++seed) {
    builder_.put(builder_.at(10), noise(builder_.bytes.size() - builder_.at(10), seed));
    EXPECT_THAT(paths(builder_.open(), {.orphans = true}), IsEmpty());
  }
}

TEST(Replay, TakesTheClustersOfAFileThatWasDeadByThen) {
  VolumeBuilder builder;
  write(builder, file_of('A', {12, 13}, 0));
  write(builder, file_of('N', {14}, 1, false));
  EXPECT_TRUE(is_exact(builder, write(builder, file_of('C', {10, 11, 12, 13, 15}, 2))));
  EXPECT_EQ(recover_all(builder).at("/A").verdict, Verdict::overwritten);
}

TEST(Replay, WrapsRoundTheEndOfTheVolume) {
  VolumeBuilder builder;
  write(builder, file_of('A', {2}, 0, false));
  EXPECT_TRUE(is_exact(builder, write(builder, file_of('B', {4200, 4201, 3, 4}, 1))));
}

TEST(Replay, DealsClustersToFilesThatWereWrittenTogether) {
  VolumeBuilder builder;
  const File first = write(builder, file_of('A', {10, 11, 14, 15, 18}, 0));
  const File second = write(builder, file_of('B', {12, 13, 16, 17, 19, 20}, 0));
  EXPECT_TRUE(is_exact(builder, first));
  EXPECT_TRUE(is_exact(builder, second));
}

TEST(Replay, GoesRoundAFileWhoseEntryIsGone) {
  VolumeBuilder builder;
  builder.write({12, 13}, std::string(700, 'x'));
  const File file = write(builder, file_of('A', {10, 11, 14, 15}, 0));
  EXPECT_EQ(recover_all(builder).at("/A").text, file.data);
}

TEST(Replay, UsesAChainThatWasNeverFreed) {
  VolumeBuilder builder;
  const File file = write(builder, file_of('A', {30, 10, 20}, 0));
  EXPECT_TRUE(is_exact(builder.chain(file.clusters), file));
  EXPECT_EQ(recover_all(builder).at("/A").method, "chain");
}

TEST(Replay, StandsInForAnExfatChainThatWasZeroed) {
  VolumeBuilder builder{{.type = FatType::exfat}};
  write(builder, file_of('A', {11}, 0, false));
  const File file = write(builder, file_of('B', {10, 12, 13}, 1));
  EXPECT_TRUE(is_exact(builder.link(10, 0).link(12, 0).link(13, 0), file));
}

TEST(HighWords, ThatWindowsClearedAreFoundForFilesAndDirectories) {
  VolumeBuilder builder{{.type = FatType::fat32, .clusters = 70000}};
  builder.write({101, 102}, noise(1024, 9));
  builder.put_number(
      builder.add_directory({.name = short_name("D"), .long_name = u"D", .clusters = {65636}, .deleted = true}) + 20, 2,
      0);
  File file = file_of('A', {65637, 65638}, 1);
  file.parent = 65636;
  builder.put_number(builder.add(file) + 20, 2, 0);
  const Outcome outcome = recover_all(builder).at("/D/A");
  EXPECT_EQ(outcome.text, file.data);
  EXPECT_EQ(outcome.verdict, Verdict::probable);
}

TEST(HighWords, ThatLeadIntoAHoleAreRuledOutUnread) {
  VolumeBuilder builder{{.type = FatType::fat32, .clusters = 70000}};
  const File file = file_of('A', {65637, 65638}, 1);
  builder.put_number(builder.add(file) + 20, 2, 0);
  const auto image = std::make_shared<WatchedImage>(builder.bytes);
  const Volume volume = Disk{image}.open();
  std::string text;
  recover(volume, {}, [&](const Recovery& result) { text = text_of(volume, result.content); });
  EXPECT_EQ(text, file.data);
  EXPECT_THAT(image->reads, Not(Contains(builder.at(101))));
}

TEST(DeletedDirectories, FindTheirOwnLaterClustersAndJoinNamesAcrossThem) {
  VolumeBuilder builder;
  std::vector<std::string> expected;
  for (const std::uint32_t first : {10U, 11U}) {
    const std::string letter = first == 10 ? "P" : "Q";
    builder.add_directory({.name = short_name(letter),
                           .long_name = {static_cast<char16_t>(letter[0])},
                           .clusters = {first, 41 - first},
                           .deleted = true});
    expected.push_back('/' + letter);
    for (char digit = '0'; digit < '7'; ++digit) {
      const std::string name = "F" + letter + digit + " with a long name";
      builder.add({.name = short_name("F" + letter + digit + "WIT~1"),
                   .long_name = {name.begin(), name.end()},
                   .parent = first,
                   .deleted = true});
      expected.push_back(('/' + letter).append("/").append(name));
    }
  }
  EXPECT_EQ(paths(builder.open(), {.recursive = true, .deleted = true}), expected);
}

}  // namespace
}  // namespace fatinspect::test
