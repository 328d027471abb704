#include "recovery/video/anchors.hpp"

#include <cmath>
#include <set>

#include "recovery/video/weighing.hpp"

namespace fatinspect::recovery::video {
namespace {

/// Clusters of one piece share this number.
std::int64_t line_of(Place place, Cluster cluster) { return std::int64_t{cluster.number} - place; }

void take_if_it_fits(Card& card, Video& video, const Sighting& sighting) {
  if (video.layout.at(sighting.place) || !card.is_free(sighting.cluster)) return;
  if (weigh(card, video, sighting.place, sighting.cluster).fails) return;
  video.try_take(card, sighting.place, sighting.cluster);
  video.was_sighted = true;
}

/// How many clusters are as likely as `cluster` to be at `place`, going by the pieces on either side alone.
double rank_of(const Card& card, const Video& video, Place place, Cluster cluster) {
  const auto before = video.layout.before(place);
  const auto after = video.layout.after(place);
  if ((before && before->in_line(place) == cluster) || (after && after->in_line(place) == cluster)) return 1;
  auto rank = static_cast<double>(card.usable_clusters());
  if (before) rank = std::min<double>(rank, card.distance(before->run.last(), cluster));
  if (after) rank = std::min<double>(rank, card.distance(cluster, after->run.first));
  return rank;
}

/// An anchor that is more likely than this to be chance is not taken.
constexpr double kMostChance = 0.05;
/// Lesser doubts are not worth their memory: a million of them come to nothing.
constexpr double kLeastDoubt = 1e-8;

void note_chance(Video& video, double chance) {
  if (chance > kLeastDoubt) video.doubts.push_back({.chance = chance});
}

class AnchorSearch {
 public:
  AnchorSearch(Card& card, Video& video) : card_(card), video_(video) {}

  void run() {
    const iso::Index& index = *video_.index;
    std::optional<std::uint64_t> unit;
    std::uint64_t visits = 0;
    std::uint64_t splits = 0;
    for (Place place = 0;; ++place) {
      // On to the next cluster in which anything starts.
      std::size_t next = index.sample_at(place * card_.cluster_bytes());
      if (next < index.samples.size() && place_of(card_, index.samples[next].offset) < place) ++next;
      if (next == index.samples.size() && !unit) break;
      place = place_of(card_, unit ? *unit : index.samples[next].offset);
      unit = visit(place, unit);
      ++visits;
      if (unit) ++splits;
    }
    // Now and then the small units in front of a frame reach into the next cluster too.
    constexpr std::uint64_t kVisitsForEachSplit = 10;
    video_.has_split_frames = splits * kVisitsForEachSplit > visits;
  }

 private:
  /// Returns where the next unit starts, if that is known.
  std::optional<std::uint64_t> visit(Place place, std::optional<std::uint64_t> unit) {
    if (!video_.layout.at(place)) {
      const bool is_expected = has_anchor(card_, video_, place);
      if (!find(place, unit, is_expected)) {
        if (is_expected) video_.missing.push_back(place);
        if (is_expected || unit || starts_a_frame(place)) ++misses_;
        return {};
      }
    }
    if (misses_ > 0) look_back(place);
    misses_ = 0;
    return weigh(card_, video_, place, *video_.layout.at(place), unit).next_unit;
  }

  /// What speaks for `cluster`; nothing if it can't be.
  [[nodiscard]] float odds_of(Place place, Cluster cluster, std::optional<std::uint64_t> unit) const {
    if (!card_.is_free(cluster)) return 0;
    const Weight weight = weigh(card_, video_, place, cluster, unit);
    return weight.fails ? 0 : weight.odds;
  }

  bool take_in_line(Place place, const std::optional<Piece>& piece, std::optional<std::uint64_t> unit) {
    if (!piece || odds_of(place, piece->in_line(place), unit) < kOddsInLine) return false;
    return video_.try_take(card_, place, piece->in_line(place));
  }

  bool find(Place place, std::optional<std::uint64_t> unit, bool is_expected) {
    // Pieces that lie further off would have been sighted, if the video's frames can be.
    constexpr std::uint32_t kNearby = 2048;
    // A faint anchor is taken only if it is clear. Else the gaps decide, with more to go by.
    constexpr double kMostFaintChance = 1e-4;
    const auto before = video_.layout.before(place);
    const auto after = video_.layout.after(place);
    if (take_in_line(place, before, unit) || take_in_line(place, after, unit)) return true;
    // Within a stretch that is lost, each search is in vain, so they are made ever more seldom.
    if (!before || (misses_ != 0 && !std::has_single_bit(misses_))) return false;
    if (!is_expected && !unit && !starts_a_frame(place)) return false;
    const Cluster from = before->run.last();
    const bool rises = after && after->run.first.number > from.number;
    std::uint32_t reach = rises ? card_.distance(from, after->run.first) : kAnyDistance;
    if (!is_expected || video_.was_sighted) reach = std::min(reach, kNearby);
    const Candidate best = search(place, unit, from, reach);
    if (best.chance >= (is_expected ? kMostChance : kMostFaintChance)) return false;
    note_chance(video_, best.chance);
    return video_.try_take(card_, place, best.cluster);
  }

  struct Candidate {
    Cluster cluster;
    double chance = 1;  ///< that it is not the one
  };

  Candidate search(Place place, std::optional<std::uint64_t> unit, Cluster from, std::uint32_t reach) {
    // After a candidate that is not beyond doubt, the search goes on a good way for a better one.
    constexpr double kBeyondDoubt = 1e6;
    constexpr double kFurther = 4;
    constexpr double kLeastFurtherTries = 64;
    constexpr float kCertainOdds = 60;
    Candidate best;
    double tries = 0;
    double last_try = HUGE_VAL;
    double best_odds = 0;
    double all_odds = 1;
    const Card::Search search = card_.search(from, reach, [&](Cluster cluster) {
      if (++tries > last_try) return true;
      const Weight weight = weigh(card_, video_, place, cluster, unit);
      if (weight.fails || weight.odds < kOddsInLine) return false;
      const float log_odds = weight.odds + odds_of_next(place, cluster, weight.next_unit);
      const double odds = std::exp(std::min(log_odds, kCertainOdds)) / tries;
      all_odds += odds;
      if (odds <= best_odds) return false;
      best_odds = odds;
      best.cluster = cluster;
      if (odds * kMostChance > 1) last_try = std::min(last_try, kFurther * tries + kLeastFurtherTries);
      return odds > kBeyondDoubt;
    });
    video_.gave_up = video_.gave_up || search.gave_up;
    best.chance = (all_odds - best_odds) / all_odds;
    return best;
  }

  [[nodiscard]] bool starts_a_frame(Place place) const {
    const iso::Index& index = *video_.index;
    const iso::Sample& last =
        index.samples[std::min(index.sample_at((place + 1) * card_.cluster_bytes() - 1), index.samples.size() - 1)];
    return place_of(card_, last.offset) == place && index.tracks[last.track].kind == iso::Track::Kind::video;
  }

  /// What the next anchor adds, if it is in line with `cluster`.
  [[nodiscard]] float odds_of_next(Place place, Cluster cluster, std::optional<std::uint64_t> unit) const {
    const iso::Index& index = *video_.index;
    std::size_t next = index.sample_at((place + 1) * card_.cluster_bytes());
    if (next < index.samples.size() && place_of(card_, index.samples[next].offset) <= place) ++next;
    if (next == index.samples.size() && !unit) return 0;
    const Place next_place = place_of(card_, unit ? *unit : index.samples[next].offset);
    const Cluster in_line = cluster + (next_place - place);
    if (video_.layout.at(next_place) == in_line) return kAnchorOdds;
    return std::max(odds_of(next_place, in_line, unit), 0.0F);
  }

  /// Anchors that were passed over may be in line with the one that has just been found.
  void look_back(Place found) {
    const Piece piece{found, {*video_.layout.at(found), 1}};
    while (!video_.missing.empty() && take_in_line(video_.missing.back(), piece, {})) video_.missing.pop_back();
  }

  /// That a piece goes on is likely in itself, so a little less than an anchor will do.
  static constexpr float kOddsInLine = kAnchorOdds - 3;

  Card& card_;
  Video& video_;
  std::uint32_t misses_ = 0;
};

}  // namespace

void take_sightings_in_line(Card& card, Video& video, std::span<const Sighting> sightings) {
  std::set<std::int64_t> lines;
  for (const Piece& piece : video.layout.pieces()) lines.insert(line_of(piece.place, piece.run.first));
  for (const Sighting& sighting : sightings) {
    if (lines.contains(line_of(sighting.place, sighting.cluster))) take_if_it_fits(card, video, sighting);
  }
}

void take_sightings_in_rows(Card& card, Video& video, std::span<const Sighting> sightings) {
  std::map<std::int64_t, std::size_t> count_by_line;
  for (const Sighting& sighting : sightings) ++count_by_line[line_of(sighting.place, sighting.cluster)];
  // Of two copies of a video, that after the header comes first.
  std::vector<Sighting> ordered{sightings.begin(), sightings.end()};
  const Cluster first = video.first.value_or(Cluster{kFirstDataCluster});
  std::stable_partition(ordered.begin(), ordered.end(),
                        [&](const Sighting& sighting) { return sighting.cluster.number >= first.number; });
  for (const Sighting& sighting : ordered) {
    if (count_by_line[line_of(sighting.place, sighting.cluster)] > 1) take_if_it_fits(card, video, sighting);
  }
}

void take_lone_sightings(Card& card, Video& video, std::span<const Sighting> sightings) {
  std::map<Place, std::vector<Cluster>> by_place;
  for (const Sighting& sighting : sightings) {
    if (!video.layout.at(sighting.place)) by_place[sighting.place].push_back(sighting.cluster);
  }
  for (const auto& [place, clusters] : by_place) {
    std::optional<Cluster> best;
    double best_odds = 0;
    double all_odds = 0;
    for (const Cluster cluster : clusters) {
      if (!card.is_free(cluster)) continue;
      const Weight weight = weigh(card, video, place, cluster);
      if (weight.fails) continue;
      // Odds beyond this are as good as certain, and would overflow.
      constexpr float kCertainOdds = 60;
      // The end of a JPEG frame was seen too, though only to within a few bytes.
      constexpr float kRoughEnd = 2.2F;
      const float for_frame = std::max(weight.odds, video.strength.of_position + video.strength.of_size - kRoughEnd);
      const double odds = std::exp(std::min(for_frame, kCertainOdds)) / rank_of(card, video, place, cluster);
      all_odds += odds;
      if (odds <= best_odds) continue;
      best_odds = odds;
      best = cluster;
    }
    if (!best || best_odds * kMostChance < 1) continue;
    video.try_take(card, place, *best);
    note_chance(video, (all_odds - best_odds + 1) / (all_odds + 1));
  }
}

void find_other_anchors(Card& card, Video& video) { AnchorSearch{card, video}.run(); }

}  // namespace fatinspect::recovery::video
