// A reading lets the piece before the gap go on, lets the piece after it begin earlier, and may put whole pieces
// between them, in the rising order in which drivers allocate.
#include "recovery/video/readings.hpp"

#include <cmath>

namespace fatinspect::recovery::video {
namespace {

/// A piece with no anchor is tried only if it makes a reading no less likely than by this factor.
constexpr double kLeastPieceFactor = 2e-3;
/// The clusters of a gap lie where none was looked for once in this many times that a piece ends off the beat.
constexpr double kUnlistedShare = 0.005;
constexpr std::size_t kMostReadingsWithMiddles = 512;
constexpr std::uint64_t kMostSteps = 1 << 15;

class ReadingLister {
 public:
  ReadingLister(const Card& card, const Video& video, const Gap& gap, const Rhythm& rhythm, ContentJudge& judge)
      : card_(card), video_(video), gap_(gap), rhythm_(rhythm), judge_(judge) {}

  Readings run() {
    list_holes();
    weigh_ends();
    for (std::uint32_t tail = 0; tail < tail_odds_.size(); ++tail) {
      start_with(tail);
      finish(gap_.from + tail, 0, tail_end(tail), tail_weight(tail));
    }
    most_readings_ = readings_.list.size() + kMostReadingsWithMiddles;
    for (std::uint32_t tail = 0; tail < tail_odds_.size() && tail < gap_.length(); ++tail) {
      start_with(tail);
      // A break off the beat counts twice, as the stream that comes between needs one too.
      const double factor = std::min(break_weight(tail), 1.0);
      add_middles(gap_.from + tail, 0, tail_end(tail), tail_weight(tail), gap_.after ? factor * factor : factor);
    }
    if (has_large_hole_) readings_.cut_weight = middle_weight_;
    if (is_cut_) readings_.cut_weight = middle_weight_ * gap_.length();
    readings_.list.push_back({{}, weight_of_unlisted()});
    std::stable_sort(readings_.list.begin(), readings_.list.end(),
                     [](const Reading& one, const Reading& other) { return one.weight > other.weight; });
    return std::move(readings_);
  }

 private:
  /// From the piece before the gap to the one after it: the first few and the last few.
  void list_holes() {
    constexpr std::size_t kHolesFromEachEnd = 12;
    const Cluster last = gap_.before->run.last();
    const std::uint32_t reach = gap_.after ? card_.distance(last, gap_.after->run.first) : kAnyDistance;
    std::map<std::uint32_t, Run> by_distance;
    const auto add = [&](const std::optional<Run>& hole) {
      if (!hole || card_.distance(last, hole->first) >= reach) return false;
      return by_distance.emplace(card_.distance(last, hole->first), *hole).second;
    };
    std::optional<Run> hole = card_.hole_after(last);
    for (std::size_t count = 0; count < kHolesFromEachEnd && add(hole); ++count) hole = card_.hole_after(hole->last());
    hole = gap_.after ? card_.hole_before(gap_.after->run.first) : std::nullopt;
    for (std::size_t count = 0; count < kHolesFromEachEnd && add(hole); ++count) hole = card_.hole_before(hole->first);
    for (const auto& [distance, run] : by_distance) holes_.push_back(run);
    room_from_.assign(holes_.size() + 1, 0);
    for (std::size_t number = holes_.size(); number-- > 0;)
      room_from_[number] = room_from_[number + 1] + holes_[number].count;
  }

  /// The odds of the content at each place that `piece` could reach, going away from it.
  std::vector<float> weigh_in_line(const Piece& piece, bool is_forwards) {
    constexpr int kMostUnfit = 3;
    std::vector<float> odds;
    for (int unfit = 0; odds.size() < gap_.length() && unfit < kMostUnfit;) {
      const auto steps = static_cast<Place>(odds.size());
      const Place place = is_forwards ? gap_.from + steps : gap_.to - 1 - steps;
      if (!card_.is_free(piece.in_line(place))) break;
      odds.push_back(judge_.odds(video_, place, piece.in_line(place)));
      if (odds.back() <= ContentJudge::kUnfit) ++unfit;
    }
    return odds;
  }

  /// Adds up the odds for each length of the tail and of the head.
  void weigh_ends() {
    const std::vector<float> tail = weigh_in_line(*gap_.before, true);
    const std::vector<float> head = gap_.after ? weigh_in_line(*gap_.after, false) : std::vector<float>{};
    // Where the best cluster for a place is merely unusual, the video's own may be so wherever it lies.
    for (std::size_t number = 0; number < gap_.length(); ++number) {
      const std::size_t from_end = gap_.length() - 1 - number;
      float best = number < tail.size() ? tail[number] : ContentJudge::kUnfit;
      if (from_end < head.size()) best = std::max(best, head[from_end]);
      usual_odds_.push_back(best > ContentJudge::kUnfit ? std::min(best, 0.0F) : 0);
    }
    for (std::size_t number = 0; number < tail.size(); ++number) {
      tail_odds_.push_back(tail_odds_.back() + tail[number] - usual_odds_[number]);
    }
    for (std::size_t number = 0; number < head.size(); ++number) {
      head_odds_.push_back(head_odds_.back() + head[number] - usual_odds_[gap_.length() - 1 - number]);
    }
  }

  [[nodiscard]] static double weight_of(float odds) {
    // Keeps the product of a gap's weights far from overflow.
    constexpr float kMostOdds = 100;
    return std::exp(static_cast<double>(std::clamp(odds, -kMostOdds, kMostOdds)));
  }

  [[nodiscard]] Cluster tail_end(std::uint32_t tail) const { return Cluster{gap_.before->run.end() + tail}; }

  void start_with(std::uint32_t tail) {
    runs_.clear();
    append(runs_, {tail_end(0), tail});
  }

  /// For the piece before the gap to end after `tail` more clusters.
  [[nodiscard]] double break_weight(std::uint32_t tail) {
    const Place place = gap_.from + tail;
    const Cluster next = tail_end(tail);
    const double factor = rhythm_.beat.factor(place);
    // A piece that could not go on ends anywhere.
    const bool is_free = card_.is_free(next);
    if (card_.is_barred(next) || (is_free && judge_.odds(video_, place, next) < ContentJudge::kUnfit))
      return std::max(factor, 1.0);
    // Between two anchors that are not in line there is a break in any case. After the last there need be none.
    if (gap_.after || !is_free) return factor;
    return factor * rhythm_.rate / rhythm_.chance_to_go_on(place);
  }

  [[nodiscard]] double tail_weight(std::uint32_t tail) {
    const double content = weight_of(tail_odds_[tail]);
    if (!gap_.after && tail == gap_.length()) return content;
    return content * break_weight(tail);
  }

  [[nodiscard]] double weight_of_unlisted() const {
    // Of the last pieces that have no anchor, this share lies beyond the holes that are tried.
    constexpr double kFarShare = 0.2;
    double weight = kUnlistedShare * rhythm_.beat.off_beat;
    if (gap_.after) return weight;
    for (Place place = gap_.from; place < gap_.to; ++place)
      weight += kFarShare * rhythm_.rate * rhythm_.beat.factor(place);
    return weight;
  }

  /// Gives the rest to the piece after the gap. The last run ended before `cursor`, in the hole with number `hole`.
  void finish(Place place, std::size_t hole, Cluster cursor, double weight) {
    const std::uint32_t head = gap_.to - place;
    if (head >= head_odds_.size()) return;
    Runs runs = runs_;
    if (head > 0) {
      const Run run{gap_.after->in_line(place), head};
      const bool shares_hole = hole < holes_.size() && holes_[hole].contains(run.first);
      if (shares_hole && !runs.empty() && holes_[hole].contains(runs.back().first) &&
          run.first.number <= cursor.number) {
        return;
      }
      runs.push_back(run);
    }
    readings_.list.push_back({std::move(runs), weight * weight_of(head_odds_[head])});
  }

  /// `factor` is what the breaks and the pieces with no anchor have cost so far.
  void add_middles(Place place, std::size_t first_hole, Cluster cursor, double weight, double factor) {
    const std::uint32_t left = gap_.to - place;
    const bool has_tail_hole = !holes_.empty() && holes_[0].first == tail_end(0);
    for (std::size_t hole = first_hole; hole < holes_.size() && room_from_[hole] >= left; ++hole) {
      Run room = holes_[hole];
      // Another file has at least one cluster between two pieces.
      const bool is_shared = hole == first_hole && (place > gap_.from || has_tail_hole) &&
                             cursor.number >= room.first.number && cursor.number <= room.end();
      if (is_shared) room = run_between(cursor.number + 1, room.end());
      for (std::uint32_t length = std::min(left, room.count); length > 0; --length) {
        if (length + room_from_[hole + 1] < left && room.count + room_from_[hole + 1] < left) break;
        try_middle({place, {room.first, length}}, hole, room, weight, factor);
      }

      // A driver takes the first free cluster, so each hole that is passed over must have been another file's.
      constexpr double kPassedOver = 0.5;
      if (gap_.after || is_shared) continue;
      weight *= kPassedOver;
      factor *= kPassedOver;
    }
  }

  /// Tries a piece of this length at each position in `room`.
  void try_middle(Piece piece, std::size_t hole, Run room, double weight, double factor) {
    // A hole that is just filled was most likely all the room that there was, whatever the lengths of other pieces.
    constexpr double kLeastForAWholeHole = 0.02;
    // In a larger hole only the first position is tried.
    constexpr std::uint32_t kMostPositions = 256;
    const bool is_last = !gap_.after && piece.end() == gap_.to;
    const bool is_whole = piece.run == holes_[hole];
    const std::uint32_t positions = std::min(room.count - piece.run.count + 1, kMostPositions + 1);
    double own = is_last ? 1 : rhythm_.chance_of_length(piece.run.count) * rhythm_.beat.factor(piece.end());
    if (is_whole) own = std::max(own, card_.is_barred(Cluster{room.end()}) ? 1 : kLeastForAWholeHole);
    own = std::min(own, 1.0);
    // Where the file steps back on the volume, the order of the holes says nothing, and any one of them is unlikely.
    constexpr double kOutOfOrder = 0.02;
    if (gap_.after && gap_.after->run.first.number < gap_.before->run.first.number) own *= kOutOfOrder;
    // Where the rest does not fit without such pieces, they are tried however unlikely they are.
    const bool is_needed = is_whole && gap_.to - piece.place >= head_odds_.size();

    if (!is_needed && factor * own < kLeastPieceFactor) return;
    middle_weight_ = std::max(middle_weight_, weight * own);
    if (is_cut_) return;
    if (positions > kMostPositions) has_large_hole_ = true;
    for (std::uint32_t shift = 0; shift < (positions > kMostPositions ? 1 : positions); ++shift) {
      piece.run.first = room.first + shift;
      if (gap_.after && gap_.after->in_line(piece.place) == piece.run.first) continue;
      if (room.end() - piece.run.end() + room_from_[hole + 1] < gap_.to - piece.end()) return;
      steps_ += piece.run.count;
      if (steps_ > kMostSteps || readings_.list.size() >= most_readings_) {
        is_cut_ = true;
        return;
      }
      float odds = 0;
      for (Place place = piece.place; place < piece.end() && odds > ContentJudge::kUnfit; ++place) {
        odds += judge_.odds(video_, place, piece.in_line(place)) - usual_odds_[place - gap_.from];
      }
      if (odds <= ContentJudge::kUnfit) continue;
      // Weights are set against a reading in which the piece goes on here.
      const double going_on = is_last ? 1 : rhythm_.chance_to_go_on(piece.end());
      const double next_weight = weight * own / going_on * weight_of(odds) / positions;
      runs_.push_back(piece.run);
      finish(piece.end(), hole, Cluster{piece.run.end()}, next_weight);
      // The factor falls a little with each piece, which bounds their number.
      constexpr double kEachPiece = 0.99;
      if (piece.end() < gap_.to) {
        add_middles(piece.end(), hole, Cluster{piece.run.end()}, next_weight, factor * own * kEachPiece);
      }
      runs_.pop_back();
    }
  }

  const Card& card_;
  const Video& video_;
  const Gap& gap_;
  const Rhythm& rhythm_;
  ContentJudge& judge_;
  Runs holes_;
  std::vector<std::uint64_t> room_from_;  ///< the clusters in a hole and all after it
  std::vector<float> usual_odds_;         ///< for each place
  std::vector<float> tail_odds_{0};
  std::vector<float> head_odds_{0};
  Runs runs_;  ///< of the reading that is being built
  Readings readings_;
  std::size_t most_readings_ = 0;
  std::uint64_t steps_ = 0;
  double middle_weight_ = 0;  ///< of the heaviest piece with no anchor, at all its positions
  bool is_cut_ = false;
  bool has_large_hole_ = false;
};

}  // namespace

Readings readings_of(const Card& card, const Video& video, const Gap& gap, const Rhythm& rhythm, ContentJudge& judge) {
  return ReadingLister{card, video, gap, rhythm, judge}.run();
}

}  // namespace fatinspect::recovery::video
