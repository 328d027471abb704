// The search and the verdicts, on gzip files: their checksums say whether a reading is right.
#include <zlib.h>

#include "fatinspect/recovery.hpp"
#include "recovery/propose/clock.hpp"
#include "recovery/solved_file.hpp"
#include "support/helpers.hpp"

namespace fatinspect::test {
namespace {

/// A gzip file of exactly `clusters` clusters of 512 bytes, less 100, in stored blocks whose headers steer a search.
std::string gzip_of(std::size_t clusters, unsigned seed, std::size_t block_bytes = 200) {
  const std::size_t size = 512 * clusters - 100;
  std::string file{"\x1F\x8B\x08\0\0\0\0\0\0\x03", 10};
  std::string plain;
  const auto put = [&](std::uint64_t value, int bytes) {
    for (int index = 0; index < bytes; ++index) file += static_cast<char>(value >> (8 * index));
  };
  for (bool is_last = false; !is_last;) {
    const std::size_t room = size - 8 - file.size() - 5;
    is_last = room < 2 * block_bytes;
    const std::size_t length = is_last ? room : block_bytes + seed % 50;
    const std::string block = noise(length, seed + static_cast<unsigned>(file.size()) * 1000);
    put(is_last ? 1 : 0, 1);
    put(length | (length ^ 0xFFFF) << 16, 4);
    file += block;
    plain += block;
  }
  put(crc32(0, reinterpret_cast<const Bytef*>(plain.data()), static_cast<uInt>(plain.size())), 4);
  put(plain.size(), 4);
  return file;
}

Clusters joined(const std::vector<Clusters>& parts) {
  Clusters all;
  for (const Clusters& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

class Solving : public testing::Test {
 protected:
  /// Writes a file as a driver does, with zeros to the end of its last sector.
  File put(char letter, const Clusters& clusters, std::uint32_t minute, std::string data = {}) {
    if (data.empty()) data = gzip_of(clusters.size(), static_cast<unsigned>(letter));
    File file{.name = short_name(std::string{'F', letter}),
              .clusters = clusters,
              .data = data,
              .deleted = true,
              .time = stamp(60 * minute)};
    builder_.fill({builder_.at(clusters.back()), 512}, 0);
    entry_ = builder_.add(file);
    return file;
  }

  std::string put_nameless(const Clusters& clusters, unsigned seed) {
    std::string data = gzip_of(clusters.size(), seed);
    builder_.fill({builder_.at(clusters.back()), 512}, 0);
    builder_.write(clusters, data);
    return data;
  }

  /// The verdict and the bytes of the file whose name ends so, by `recover --all`.
  std::pair<Verdict, std::string> result_for(std::string_view ending) {
    const Disk disk = builder_.disk();
    for (const recovery::SolvedFile& file : recovery::solve_disk(disk, {}).files) {
      if (file.result.entry.path.ends_with(ending))
        return {file.result.verdict, text_of(disk.open(), file.result.content)};
    }
    return {Verdict::moved, "no such result"};
  }

  static std::pair<Verdict, std::string> verified(const File& file) { return {Verdict::verified, file.data}; }

  VolumeBuilder builder_;
  Offset entry_ = 0;
};

TEST_F(Solving, CrossesAGapOfThousandsOfClustersThatNothingExplains) {
  builder_.write(range(14, 3000), noise(512 * 3000));
  const File file = put('A', joined({range(10, 4), range(3014, 6)}), 0);
  EXPECT_EQ(result_for("A"), verified(file));
}

TEST_F(Solving, FollowsPiecesThatDoNotAscend) {
  const File file = put('A', joined({range(100, 8), range(20, 5), range(60, 2)}), 0);
  EXPECT_EQ(result_for("A"), verified(file));
}

TEST_F(Solving, BelievesContentBeforeTimes) {
  put('A', range(10, 6), 50, noise(512 * 6 - 77));
  const File newcomer = put('B', range(10, 8), 1);
  EXPECT_EQ(result_for("B"), verified(newcomer));
  EXPECT_EQ(result_for("A").first, Verdict::overwritten);
}

TEST_F(Solving, ZeroesNothingForAnEntryThatOnlyClaimsToBeLater) {
  put('B', range(12, 2), 50, noise(1024, 7));
  const File file = put('A', range(10, 8), 1);
  EXPECT_EQ(result_for("A"), verified(file));
}

TEST_F(Solving, GoesRoundAFileWithoutAnEntryAndGivesThatToo) {
  const std::string inside = put_nameless(range(13, 5), 7);
  const File file = put('A', joined({range(10, 3), range(18, 3)}), 0);
  EXPECT_EQ(result_for("A"), verified(file));
  EXPECT_EQ(result_for("cluster-13.gz"), std::pair(Verdict::verified, inside));
}

TEST_F(Solving, DoesNotTakeAShorterNewcomerForTheFileWithATrailer) {
  put('A', range(10, 9), 0);
  const std::string newcomer = put_nameless(range(10, 4), 7);
  EXPECT_EQ(result_for("cluster-10.gz"), std::pair(Verdict::verified, newcomer));
  EXPECT_EQ(result_for("A").first, Verdict::partial);
}

TEST_F(Solving, KeepsATrailerAndDoesNotVouchForIt) {
  const File file = put('A', range(10, 7), 0, gzip_of(4, 1) + noise(1500));
  EXPECT_EQ(result_for("A"), std::pair(Verdict::probable, file.data));
}

TEST_F(Solving, DoesNotZeroTheMembersOfAnArchiveThatItCannotRead) {
  std::string member = gzip_of(3, 1);
  member.resize(3 * 512);
  std::string header = "member.gz";
  header.resize(512);
  const File archive = put('A', range(10, 5), 0, header + member + header);
  EXPECT_EQ(result_for("A").second, archive.data);
}

TEST_F(Solving, FindsAFileWhoseFirstClusterWasCleared) {
  put('L', range(20, 2), 0);
  const File file = put('A', range(22, 3), 1, noise(512 * 3 - 77));
  builder_.put_number(entry_ + 26, 2, 0);
  EXPECT_EQ(result_for("A"), std::pair(Verdict::probable, file.data));
}

TEST_F(Solving, GivesALiveFileWhoseChainOrSizeWasNeverWritten) {
  const std::string data = gzip_of(6, 1);
  builder_.add({.name = short_name("NOCHAIN"), .clusters = range(10, 6), .data = data});
  for (const std::uint32_t cluster : range(10, 6)) builder_.link(cluster, 0);
  const std::string other = gzip_of(4, 2);
  builder_.add({.name = short_name("NOSIZE"), .clusters = {30, 31, 40, 41}, .data = other, .size = 0});
  EXPECT_EQ(result_for("NOCHAIN"), std::pair(Verdict::verified, data));
  EXPECT_EQ(result_for("NOSIZE"), std::pair(Verdict::verified, other));
}

TEST_F(Solving, GivesALostChainInItsOwnOrder) {
  const std::string data = noise(3 * 512);
  builder_.write({40, 20, 30}, data);
  builder_.chain({40, 20, 30});
  EXPECT_EQ(result_for("cluster-40.bin"), std::pair(Verdict::doubtful, data));
}

TEST_F(Solving, WarnsWhenASearchGivesUpAndDoesNotCallThatLoss) {
  // Blocks this long show a wrong cluster so late that the search can't try them all.
  put('A', range(10, 200), 0, gzip_of(200, 1, 30000));
  builder_.write(range(100, 3000), noise(512 * 3000));
  Findings warnings;
  recover(builder_.open(), {.on_loss = [&](const Finding& loss) { warnings.push_back(loss); }},
          [](const Recovery& result) {
            EXPECT_EQ(result.verdict, Verdict::doubtful);
            EXPECT_THAT(result.evidence, HasSubstr("gave up"));
          });
  EXPECT_THAT(codes(warnings), ElementsAre("search_limit"));
}

TEST(Clocks, AreBelievedOnlyWhereTheVolumeBearsThemOut) {
  using recovery::Order;
  const auto at = [](recovery::Time hour, recovery::Time day = 0) {
    return recovery::Times{hour * 360000, hour * 360000, day};
  };
  const std::vector<recovery::Succession> forward(12, {at(1), at(2)});
  const std::vector<recovery::Succession> backward(12, {at(2), at(1)});
  const std::vector<recovery::Succession> by_access(12, {at(2, 1), at(1, 2)});
  EXPECT_EQ(recovery::Clock{forward}.order_of(at(5), at(4)), Order::later);
  EXPECT_EQ(recovery::Clock{backward}.order_of(at(5), at(4)), Order::unknown);
  EXPECT_EQ(recovery::Clock{backward}.order_of(at(5), at(5)), Order::together);
  EXPECT_EQ(recovery::Clock{by_access}.order_of(at(5, 1), at(4, 2)), Order::earlier);
}

}  // namespace
}  // namespace fatinspect::test
