#include <gmock/gmock.h>

#include "fatinspect/text.hpp"
#include "recovery/video/placement.hpp"
#include "support/synthetic_video.hpp"

namespace fatinspect::recovery::video {
namespace {

using synthetic::Recipe;

/// A data area on which files are written piece by piece, each after the last.
class VideoCard {
 public:
  static constexpr std::size_t kCluster = 512;

  std::size_t add(const Recipe& recipe) { return add_file(synthetic::video(recipe)); }
  std::size_t add_file(Buffer file) {
    files_.push_back(std::move(file));
    clusters_.emplace_back(static_cast<std::size_t>((files_.back().size() + kCluster - 1) / kCluster));
    written_.push_back(0);
    return files_.size() - 1;
  }

  [[nodiscard]] std::size_t length(std::size_t file) const { return clusters_[file].size(); }
  [[nodiscard]] Cluster cluster(std::size_t file, std::size_t place) const { return clusters_[file][place]; }

  void write(std::size_t file, std::size_t from, std::size_t to) {
    for (std::size_t place = from; place < std::min(to, length(file)); ++place) {
      clusters_[file][place] = Cluster{static_cast<std::uint32_t>(bytes_.size() / kCluster + 2)};
      const Bytes rest = Bytes{files_[file]}.subspan(place * kCluster);
      const Bytes part = rest.first(std::min(rest.size(), kCluster));
      bytes_.insert(bytes_.end(), part.begin(), part.end());
      bytes_.resize(bytes_.size() + kCluster - part.size());
    }
  }

  /// The file that is furthest behind writes next, as many clusters as `piece` gives.
  void record(std::initializer_list<std::size_t> files, const std::function<std::size_t()>& piece) {
    const auto share = [&](std::size_t file) {
      return static_cast<double>(written_[file]) / static_cast<double>(length(file));
    };
    for (;;) {
      const std::size_t file = *std::ranges::min_element(files, {}, share);
      if (share(file) >= 1) return;
      const std::size_t from = std::exchange(written_[file], written_[file] + piece());
      write(file, from, written_[file]);
    }
  }
  void record(std::initializer_list<std::size_t> files, std::size_t piece) {
    record(files, [piece] { return piece; });
  }

  void wipe(Cluster cluster) { std::fill_n(&bytes_[(cluster.number - 2) * kCluster], kCluster, 0); }

  std::vector<Placement> place(const std::vector<Start>& starts) {
    const auto image = image_from_bytes(bytes_);
    const Geometry geometry{.cluster_count = static_cast<std::uint32_t>(bytes_.size() / kCluster)};
    std::vector<Placement> placements = place_videos({*image, geometry, starts, taken, {geometry.clusters()}, {}, {}});
    RunSet used = taken;
    for (const Placement& placement : placements) {
      EXPECT_EQ(count_clusters(placement.runs), geometry.clusters_for(placement.size));
      for (const Run& run : placement.runs) {
        if (run.first.number == 0) continue;
        EXPECT_FALSE(used.first_in(run));
        used.insert(run);
      }
    }
    return placements;
  }

  std::vector<Placement> place_first(std::size_t count) {
    std::vector<Start> starts;
    for (std::size_t file = 0; file < count; ++file) starts.push_back({cluster(file, 0), {}});
    return place(starts);
  }

  [[nodiscard]] Runs runs_of(std::size_t file) const {
    Runs runs;
    for (const Cluster cluster : clusters_[file]) append(runs, {cluster, 1});
    return runs;
  }

  [[nodiscard]] bool is_exact(const Placement& placement, std::size_t file) const {
    return placement.runs == runs_of(file) && placement.size == files_[file].size();
  }

  [[nodiscard]] static bool is_probable(const Placement& placement) {
    const auto is_lost = [](const Run& run) { return run.first.number == 0; };
    return placement.guessed_clusters == 0 && placement.samples_failed == 0 && !placement.gave_up &&
           std::ranges::none_of(placement.runs, is_lost);
  }

  void expect_first_recovered(std::size_t count) {
    const std::vector<Placement> placements = place_first(count);
    ASSERT_EQ(placements.size(), count);
    for (const Placement& placement : placements) {
      EXPECT_EQ(format_runs(placement.runs), format_runs(runs_of(placement.start)));
      EXPECT_EQ(placement.size, files_[placement.start].size());
      EXPECT_TRUE(is_probable(placement)) << placement.start << ": " << placement.evidence;
    }
  }

  RunSet taken;

 private:
  Buffer bytes_;
  std::vector<Buffer> files_;
  std::vector<std::vector<Cluster>> clusters_;
  std::vector<std::size_t> written_;
};

TEST(VideoPlacement, SeparatesTwoStreamsInEveryForm) {
  for (const auto form : {Recipe::Form::index_last, Recipe::Form::index_first, Recipe::Form::fragmented}) {
    for (const std::uint32_t slices : {1U, 3U}) {
      SCOPED_TRACE(testing::Message() << "form " << static_cast<int>(form) << ", slices " << slices);
      VideoCard card;
      card.record({card.add({.seed = 1, .mean_frame_bytes = 1500, .form = form, .slices = slices}),
                   card.add({.seed = 2, .mean_frame_bytes = 1400, .form = form, .slices = slices})},
                  13);
      card.expect_first_recovered(2);
    }
  }
}

TEST(VideoPlacement, FindsPiecesOfOneClusterBetweenThoseOfASmallCopy) {
  VideoCard card;
  card.record({card.add({.seed = 1, .mean_frame_bytes = 1200}), card.add({.seed = 2, .mean_frame_bytes = 250})}, 1);
  card.expect_first_recovered(2);
}

TEST(VideoPlacement, ReadsIndexesThatAreInterleavedThemselves) {
  for (const bool is_wide : {false, true}) {
    VideoCard card;
    card.record({card.add({.seed = 1, .frames = 1500, .mean_frame_bytes = 200, .has_wide_offsets = is_wide}),
                 card.add({.seed = 2, .frames = 1500, .mean_frame_bytes = 210, .has_wide_offsets = is_wide})},
                8);
    card.expect_first_recovered(2);
  }
}

TEST(VideoPlacement, ReadsAnIndexWhereverAPieceEndsInIt) {
  // The brand is padded so that the end of a piece falls on each part of the index in turn.
  int exact = 0;
  constexpr std::uint32_t kIndexes = 100;
  for (std::uint32_t padding = 0; padding < 5 * kIndexes; padding += 5) {
    VideoCard card;
    card.record({card.add({.seed = 1, .frames = 20, .mean_frame_bytes = 200, .padding = padding}),
                 card.add({.seed = 2, .frames = 20, .mean_frame_bytes = 200})},
                1);
    for (const Placement& placement : card.place_first(1)) {
      EXPECT_TRUE(card.is_exact(placement, 0) || !VideoCard::is_probable(placement)) << padding;
      exact += card.is_exact(placement, 0) ? 1 : 0;
    }
  }
  EXPECT_GT(exact, 90);
}

TEST(VideoPlacement, FindsDataThatLiesBeforeItsHeader) {
  VideoCard card;
  for (unsigned seed = 0; seed < 4; ++seed) {
    const std::size_t file =
        card.add({.seed = seed, .frames = 20, .mean_frame_bytes = 2500, .form = Recipe::Form::index_first});
    card.write(file, 2, card.length(file));
    card.write(file, 0, 2);
  }
  card.expect_first_recovered(4);
}

TEST(VideoPlacement, StepsOverRemnantsOfAVideoThatHasNoIndex) {
  VideoCard card;
  const std::size_t wanted = card.add({.seed = 1, .frames = 300, .mean_frame_bytes = 1200});
  Buffer remnant = synthetic::video({.seed = 2, .frames = 300, .mean_frame_bytes = 1200});
  remnant.resize(remnant.size() - 4000);
  card.record({wanted, card.add_file(remnant)}, 24);
  const std::vector<Placement> placements = card.place_first(2);
  ASSERT_EQ(placements.size(), 1U);
  EXPECT_TRUE(card.is_exact(placements[0], wanted));
}

TEST(VideoPlacement, KeepsTheRestInPlaceWherePartIsOverwritten) {
  VideoCard card;
  card.record({card.add({.seed = 1, .mean_frame_bytes = 300}), card.add({.seed = 2, .mean_frame_bytes = 300})}, 16);
  card.taken.insert({card.cluster(0, 20), 3});
  card.wipe(card.cluster(0, 23));
  const std::vector<Placement> placements = card.place_first(2);
  ASSERT_EQ(placements.size(), 2U);
  EXPECT_THAT(placements[0].runs,
              testing::IsSupersetOf({fatinspect::Run{card.cluster(0, 16), 4}, fatinspect::Run{{0}, 4},
                                     fatinspect::Run{card.cluster(0, 24), 8}}));
  // Four clusters hold about seven frames of 300 bytes, and one more reaches into them.
  EXPECT_NEAR(placements[0].lost_seconds, 8.0 / 25, 0.1);
  EXPECT_THAT(placements[0].evidence, testing::HasSubstr("of its 4.00 seconds are lost, from 1."));
  EXPECT_EQ(placements[0].samples_failed, 0U);
  EXPECT_TRUE(card.is_exact(placements[1], 1));
}

TEST(VideoPlacement, GivesASharedStartToTheEntryOfTheRightSize) {
  VideoCard card;
  const Buffer file = synthetic::video({});
  card.record({card.add_file(file)}, 1000);
  const Cluster first = card.cluster(0, 0);
  const std::vector<Placement> placements = card.place({{first, 999999}, {first, {}}, {first, file.size()}});
  ASSERT_EQ(placements.size(), 1U);
  EXPECT_EQ(placements[0].start, 2U);
  EXPECT_EQ(placements[0].samples_checked, 100U);
}

TEST(VideoPlacement, NeverVouchesForAWrongReadingOfIrregularPieces) {
  std::mt19937 random{1};
  int exact = 0;
  int doubted = 0;
  for (unsigned seed = 0; seed < 24; ++seed) {
    VideoCard card;
    const std::size_t longest = 2 + seed * 2;
    card.record({card.add({.seed = seed, .frames = 30, .mean_frame_bytes = 1500}),
                 card.add({.seed = seed + 99, .frames = 30, .mean_frame_bytes = 1500})},
                [&] { return 1 + random() % longest; });
    for (const Placement& placement : card.place_first(2)) {
      const bool is_exact = card.is_exact(placement, placement.start);
      EXPECT_TRUE(is_exact || !VideoCard::is_probable(placement)) << seed;
      exact += is_exact ? 1 : 0;
      doubted += placement.guessed_clusters > 0 ? 1 : 0;
    }
  }
  EXPECT_GT(exact, 24);
  EXPECT_GT(doubted, 0);
}

}  // namespace
}  // namespace fatinspect::recovery::video
