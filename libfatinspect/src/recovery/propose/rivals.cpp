#include "recovery/propose/rivals.hpp"

#include "recovery/doubt.hpp"
#include "recovery/examine.hpp"

namespace fatinspect::recovery {
namespace {

using content::Validator;

/// Moves the join after `runs[index]` by `count` clusters. Empty if the clusters that this needs are not open.
Runs move_join(const Holdings& holdings, Runs runs, std::size_t index, std::uint32_t count, bool is_forward) {
  Run& before = runs[index];
  Run& after = runs[index + 1];
  if (!is_forward && (after.first.number < count || (index == 0 && before.count == count))) return {};
  const Run added{Cluster{is_forward ? before.end() : after.first.number - count}, count};
  const auto has_any = [&](Run run) { return overlap(run, added).count != 0; };
  if (!holdings.are_open({added}) || std::ranges::any_of(runs, has_any)) return {};
  before.count = is_forward ? before.count + count : before.count - count;
  after = run_between(is_forward ? after.first.number + count : added.first.number, after.end());
  return first_clusters_of(runs, count_clusters(runs));
}

/// A decode fails only at its very end, if at all, so each rival is read whole.
void test_whole_rivals(const Board& board, const LostFile& file, Reading& reading, std::uint64_t& work) {
  const std::uint64_t most = work + budget::kRivals.fixed + budget::kRivals.factor * reading.size;
  reading.rivals_unknown = false;
  for (std::size_t index = 0; index + 1 < reading.runs.size(); ++index) {
    for (const bool is_forward : {true, false}) {
      Runs runs = move_join(board.holdings, reading.runs, index, 1, is_forward);
      if (runs.empty()) continue;
      reading.rivals_unknown = work > most;
      if (reading.rivals_unknown) return;
      const Reading rival = examine(board.grid, file, reading.head, std::move(runs), work);
      reading.rivals_unknown = rival.check.gave_up;
      if (is_checked_throughout(rival)) reading.margin = 0;
      if (reading.rivals_unknown || reading.margin == 0) return;
    }
  }
}

/// Streams that run in step have the same counters at the same place, so the search can stray into a sibling and back.
class StreamRivals {
 public:
  StreamRivals(const Board& board, const LostFile& file, Reading& reading, std::uint64_t& work)
      : board_(board), file_(file), reading_(reading), work_(work), runs_(reading.runs) {}

  void run() {
    const std::uint64_t most = work_ + budget::kRivals.fixed + budget::kRivals.factor * reading_.size;
    bool has_rival = false;
    validator_ = validator_for(board_.grid, file_, reading_.head);
    for (std::size_t index = 0; index + 1 < runs_.size() && work_ <= most;) {
      if (drop_piece_at(index)) continue;
      for (const bool is_forward : {true, false})
        has_rival = has_rival || passes(move_join(board_.holdings, runs_, index, 1, is_forward), index);
      ++index;
      feed(*validator_, runs_, index);
    }
    if (runs_ != reading_.runs) {
      const Reading simpler = examine(board_.grid, file_, reading_.head, runs_, work_);
      has_rival = has_rival || !simpler.check.passed() || simpler.size != reading_.size;
      if (simpler.check.passed() && simpler.size == reading_.size) {
        reading_.runs = runs_;
        reading_.check = simpler.check;
      }
    }
    if (has_rival) reading_.margin = 0;
    if (work_ > most) reading_.margin = std::min(reading_.margin, weight::kTakeTurns);
  }

 private:
  /// Each needless gap is far less likely than none, so a passing reading without one of these two pieces is the
  /// better.
  bool drop_piece_at(std::size_t index) {
    for (const bool is_forward : {true, false}) {
      Runs runs = move_join(board_.holdings, runs_, index, runs_[is_forward ? index + 1 : index].count, is_forward);
      if (!passes(runs, index)) continue;
      runs_ = std::move(runs);
      return true;
    }
    return false;
  }

  /// Up to the end of the first `pieces`.
  void feed(Validator& validator, const Runs& runs, std::size_t pieces) {
    const std::uint64_t clusters = count_clusters(std::span{runs}.first(std::min(pieces, runs.size())));
    const std::uint64_t end = std::min(reading_.size, clusters * board_.grid.cluster_bytes());
    const std::uint64_t before = validator.work();
    const std::uint64_t most = before + budget::kOneReading.fixed + budget::kOneReading.factor * end;
    feed_up_to(validator, RunsSource{board_.grid, runs, reading_.size}, end, most);
    work_ += validator.work() - before + runs.size() * budget::kGlimpse;
  }

  /// From the start of the piece at `index`, on across the next two joins.
  bool passes(const Runs& runs, std::size_t index) {
    if (runs.empty()) return false;
    const auto validator = validator_->clone();
    feed(*validator, runs, index + 3);
    const bool goes_on = validator->state() == Validator::State::going || validator->end() == reading_.size;
    return goes_on && validator->worst_seam() < content::kSeam;
  }

  const Board& board_;
  const LostFile& file_;
  Reading& reading_;
  std::uint64_t& work_;
  Runs runs_;
  std::unique_ptr<Validator> validator_;  // at the start of the piece in question
};

}  // namespace

void look_for_rivals(const Board& board, const LostFile& file, Reading& reading, std::uint64_t& work) {
  const Check& check = reading.check;
  if (!check.passed() || check.proof == content::Proof::checksum) return;
  const bool has_unmarked_joins = reading.method == Method::content || reading.method == Method::turns;
  if (check.outcome == Outcome::proven) {
    test_whole_rivals(board, file, reading, work);
  } else if (has_unmarked_joins && check.proof == content::Proof::count && is_recording(reading.head)) {
    StreamRivals{board, file, reading, work}.run();
  }
}

}  // namespace fatinspect::recovery
