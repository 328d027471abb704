#include "recovery/solver.hpp"

#include <fmt/core.h>

#include <map>
#include <numeric>

#include "base/parallel.hpp"
#include "recovery/assign.hpp"
#include "recovery/doubt.hpp"
#include "recovery/judge.hpp"
#include "recovery/nameless.hpp"
#include "recovery/propose/attempts.hpp"
#include "recovery/propose/videos.hpp"

namespace fatinspect::recovery {
namespace {

using FileIds = std::vector<FileId>;

/// Progress in bytes. Each stage has its share of what is left, so that the whole never runs backwards.
class Meter {
 public:
  Meter(const Progress& progress, std::uint64_t total)
      : progress_(progress), total_(std::max<std::uint64_t>(total, 1)) {}

  /// The next stage reads about `bytes`, and those after it `later`.
  void begin(std::uint64_t bytes, std::uint64_t later) {
    const auto left = static_cast<double>(total_) - done_;
    scale_ = left / static_cast<double>(bytes + later + 1);
    stage_end_ = done_ + scale_ * static_cast<double>(bytes);
  }

  void advance(std::uint64_t bytes) {
    done_ = std::min(stage_end_, done_ + scale_ * static_cast<double>(bytes));
    if (progress_) progress_(static_cast<std::uint64_t>(done_), total_);
  }

 private:
  const Progress& progress_;
  std::uint64_t total_;
  double done_ = 0;
  double scale_ = 1;
  double stage_end_ = 0;
};

class Solver {
 public:
  Solver(Facts facts, const Task& task)
      : facts_(std::move(facts)),
        task_(task),
        holdings_(facts_),
        attempts_(facts_.files.size()),
        work_left_(budget::for_image(facts_.grid.image.size())),
        meter_(task.progress, bytes_to_survey()) {}

  SolvedGrid run() {
    limit_entries_for_each_start();
    if (const FileIds focus = prove_focus(); !focus.empty()) return {judge_all(focus), true};
    try_straight_on(unsettled());
    hold_allocated_chains();
    assign(Standard::checked);
    const Runs area = area_to_survey();
    add_nameless(area);
    if (!task_.is_straight_only) search(area);
    mark_embedded(facts_, attempts_);
    assign(Standard::last);
    adopt_names(facts_, attempts_);
    FileIds all(facts_.files.size());
    std::iota(all.begin(), all.end(), FileId{0});
    return {judge_all(all)};
  }

 private:
  [[nodiscard]] Board board() const { return {facts_, survey_, holdings_, attempts_}; }

  [[nodiscard]] std::uint64_t bytes_in(const Runs& runs) const {
    return count_clusters(runs) * facts_.grid.cluster_bytes();
  }

  [[nodiscard]] bool is_open(FileId id) const {
    return facts_.files[id].is_sought() && !attempts_[id].is_settled && !attempts_[id].is_embedded;
  }

  [[nodiscard]] FileIds unsettled(FileId from = 0) const {
    FileIds ids;
    for (FileId id = from; id < facts_.files.size(); ++id) {
      if (is_open(id) && !attempts_[id].is_crowded_out) ids.push_back(id);
    }
    return ids;
  }

  /// Of very many entries with one first cluster, only the latest can still have their bytes there.
  void limit_entries_for_each_start() {
    std::map<std::uint32_t, FileIds> entries_at;
    for (const FileId id : unsettled()) {
      if (!facts_.files[id].heads.empty()) entries_at[facts_.files[id].heads[0].cluster.number].push_back(id);
    }
    const auto time_of = [&](FileId id) {
      return std::max(facts_.files[id].times.created, facts_.files[id].times.modified);
    };
    for (auto& [first, ids] : entries_at) {
      if (ids.size() <= budget::kEntriesForAStart) continue;
      std::ranges::stable_sort(ids, std::greater{}, time_of);
      for (const FileId id : std::span{ids}.subspan(budget::kEntriesForAStart)) attempts_[id].is_crowded_out = true;
    }
  }

  /// All open clusters, or those that the unsettled entries could reach.
  [[nodiscard]] Runs area_to_survey() const {
    const Run clusters = facts_.grid.stored();
    if (task_.is_whole) return holdings_.open_in(clusters);
    if (unsettled().empty()) return {};
    if (bytes_in({clusters}) <= budget::kAlwaysWhole) return holdings_.open_in(clusters);
    RunSet area;
    for (const FileId id : unsettled()) {
      const LostFile& file = facts_.files[id];
      for (const Run& run : file.chain) area.insert(run);
      if (file.has_whole_chain()) continue;
      const std::uint64_t reach =
          file.count == 1 ? 1 : std::uint64_t{file.count} * budget::kReachFactor + budget::kStep;
      for (const Head& head : file.heads) {
        for (const Run& run : holdings_.open_from(head.cluster, reach)) area.insert(run);
      }
    }
    return holdings_.open_in(area.runs());
  }

  /// Only progress needs it.
  [[nodiscard]] std::uint64_t bytes_to_survey() const { return task_.progress ? bytes_in(area_to_survey()) : 0; }

  /// Runs `attempt` for each file on all cores. Each sees the state before the round, so threads change nothing.
  void round(const FileIds& ids, const std::function<Attempt(FileId, std::uint64_t& work)>& attempt) {
    for (std::span<const FileId> rest{ids}; !rest.empty(); rest = rest.subspan(std::min(rest.size(), budget::kBatch))) {
      const auto batch = rest.first(std::min(rest.size(), budget::kBatch));
      if (work_left_ == 0) {
        for (const FileId id : batch) attempts_[id].gave_up = true;
        continue;
      }
      std::vector<Attempt> results(batch.size());
      std::vector<std::uint64_t> work(batch.size());
      const auto is_large = [&](FileId id) { return facts_.files[id].size.value_or(budget::kMiB) > budget::kMiB / 16; };
      run_ordered({.count = batch.size(),
                   .work = [&](std::size_t index) { results[index] = attempt(batch[index], work[index]); },
                   .done =
                       [&](std::size_t index) {
                         meter_.advance(
                             facts_.files[batch[index]].size.value_or(std::min(work[index], 4 * budget::kMiB)));
                       },
                   .threaded = std::ranges::any_of(batch, is_large)});
      for (std::size_t index = 0; index < batch.size(); ++index) {
        attempts_[batch[index]] = std::move(results[index]);
        work_left_ -= std::min(work_left_, work[index]);
      }
    }
  }

  [[nodiscard]] std::uint64_t bytes_of(const FileIds& ids) const {
    std::uint64_t bytes = 0;
    for (const FileId id : ids) bytes += facts_.files[id].size.value_or(4 * budget::kMiB);
    return bytes;
  }

  /// In the order of the disk.
  void try_straight_on(FileIds ids) {
    const std::uint64_t open = bytes_to_survey();
    const std::uint64_t bytes = bytes_of(ids);
    meter_.begin(bytes, (open - std::min(open, bytes)) / 4 + bytes / 4);
    std::ranges::stable_sort(ids, {}, [&](FileId id) {
      return facts_.files[id].heads.empty() ? 0 : facts_.files[id].heads[0].cluster.number;
    });
    round(ids, [&](FileId id, std::uint64_t& work) { return try_straight(facts_, holdings_, id, work); });
  }

  std::size_t assign(Standard standard) {
    const FileIds ranked = rank_readings(board(), attempts_, standard);
    return settle(facts_, ranked, attempts_, holdings_);
  }

  /// What the FAT still gives to a chain is that chain's, whatever it holds.
  void hold_allocated_chains() {
    for (FileId id = 0; id < facts_.files.size(); ++id) {
      const LostFile& file = facts_.files[id];
      Attempt& attempt = attempts_[id];
      if (file.trace != Trace::allocated || !file.is_sought() || !holdings_.are_open(file.chain, id)) continue;
      if (!attempt.reading) {
        const std::uint64_t size = file.size.value_or(bytes_in(file.chain));
        attempt.reading = {file.heads[0], file.chain, size, Method::chain, attempt.refusal.value_or(Check{})};
      }
      holdings_.add(id, file.times, attempt.reading->runs);
      attempt.is_settled = true;
    }
  }

  /// The focus, if it needs nothing else to be solved.
  FileIds prove_focus() {
    if (!task_.focus) return {};
    FileIds focus;
    FileIds sought;
    for (FileId id = 0; id < facts_.files.size(); ++id) {
      if (!task_.focus(facts_.files[id])) continue;
      focus.push_back(id);
      const LostFile& file = facts_.files[id];
      if (file.twin || attempts_[id].is_crowded_out || (file.is_directory() && file.chain.empty())) return {};
      if (is_open(id)) sought.push_back(id);
    }
    if (sought.size() > budget::kBatch) return {};
    try_straight_on(sought);
    const auto is_proven = [&](FileId id) {
      const std::optional<Reading>& reading = attempts_[id].reading;
      return reading && reading->check.outcome == Outcome::proven && !has_double(facts_, id, *reading);
    };
    if (task_.needs_any_focus) {
      std::erase_if(sought, std::not_fn(is_proven));
      focus = sought;
    }
    if (!std::ranges::all_of(sought, is_proven)) return {};
    settle(facts_, sought, attempts_, holdings_);
    return focus;
  }

  void add_nameless(const Runs& area) {
    meter_.begin(bytes_in(area) / 4, bytes_in(area));
    const auto first = static_cast<FileId>(facts_.files.size());
    const auto starts = find_starts(facts_.grid, area, [&](std::uint64_t bytes) { meter_.advance(bytes / 4); });
    for (LostFile& file : nameless_files(facts_, starts)) facts_.files.push_back(std::move(file));
    attempts_.resize(facts_.files.size());
    try_straight_on(without_those_of_entries(unsettled(first)));
    mark_embedded(facts_, attempts_);
    assign(Standard::checked);
  }

  /// A start needs no attempt of its own while an entry's reading accounts for it.
  [[nodiscard]] FileIds without_those_of_entries(FileIds ids, bool needs_other_end = false) const {
    RunSet explained;
    const Board now = board();
    for (FileId id = 0; id < attempts_.size(); ++id) {
      const LostFile& file = facts_.files[id];
      const Attempt& attempt = attempts_[id];
      if (file.origin == Origin::nameless || !file.is_sought() || file.heads.empty()) continue;
      const std::optional<Reading>& reading = attempt.reading;
      if (reading && reading->check.passed() && holdings_.are_open(reading->runs) &&
          (!reading->has_trailer() || doubt_about(now, id, *reading).empty()))
        explained.insert({reading->head.cluster, 1});
      // The entry's search has tried all that one without a size would.
      if (needs_other_end && !attempt.saw_other_end && !file.has_whole_chain() && file.heads[0].fits_name != false)
        explained.insert({file.heads[0].cluster, 1});
    }
    std::erase_if(ids, [&](FileId id) {
      return facts_.files[id].origin == Origin::nameless && explained.contains(facts_.files[id].heads[0].cluster);
    });
    return ids;
  }

  /// Entries first, so that the starts that they account for need no search.
  std::size_t search_round(SearchMode mode, Standard standard) {
    std::size_t settled = 0;
    for (const bool is_nameless : {false, true}) {
      FileIds ids = is_nameless ? without_those_of_entries(unsettled(), true) : unsettled();
      std::erase_if(ids, [&](FileId id) { return (facts_.files[id].origin == Origin::nameless) != is_nameless; });
      if (ids.empty()) continue;
      const Board now = board();
      meter_.begin(bytes_of(ids), 3 * bytes_of(ids));
      round(ids, [&](FileId id, std::uint64_t& work) { return try_search(now, id, attempts_[id], mode, work); });
      settled += assign(standard);
    }
    return settled;
  }

  void search(const Runs& area) {
    // Each round settles the files next to those of the round before; few volumes need more than three.
    constexpr int kMostRounds = 6;
    const Runs open = holdings_.open_in(area);
    meter_.begin(bytes_in(open), 4 * bytes_of(unsettled()));
    survey_ = Survey{facts_.grid, open, [&](std::uint64_t bytes) { meter_.advance(bytes); }};
    assign(Standard::anchored);
    search_round(SearchMode::marked, Standard::checked);
    assign(Standard::anchored);
    propose_videos(board(), open, attempts_);
    assign(Standard::anchored);
    for (int pass = 0; pass < 2; ++pass) {
      std::size_t settled = search_round(SearchMode::steered, Standard::anchored);
      if (pass != 0 && settled == 0) break;
      for (int count = 0; count < kMostRounds; ++count) {
        const std::size_t more = search_round(SearchMode::marked, Standard::anchored);
        settled += more;
        if (more == 0 && assign(Standard::undoubted) == 0) break;
      }
      if (settled == 0) break;
    }
  }

  std::vector<SolvedFile> judge_all(const FileIds& ids) {
    const Board now = board();
    FileIds damaged;
    std::ranges::copy_if(ids, std::back_inserter(damaged),
                         [&](FileId id) { return is_open(id) && !attempts_[id].damaged; });
    work_left_ = std::max(work_left_, budget::for_image(0));
    round(damaged, [&](FileId id, std::uint64_t& work) {
      Attempt attempt = attempts_[id];
      attempt.damaged = replay_damaged(now, id, attempt, work);
      return attempt;
    });
    const auto given_up = std::ranges::count_if(
        ids, [&](FileId id) { return is_open(id) && (attempts_[id].gave_up || attempts_[id].is_crowded_out); });
    if (given_up != 0 && task_.on_loss) {
      task_.on_loss(
          {.code = "search_limit",
           .severity = Severity::warning,
           .offset = facts_.grid.geometry.offset,
           .message = fmt::format(
               "the search for clusters reached its limit for {} of the files; more may survive than was found",
               given_up)});
    }
    return judge_files(now, attempts_, ids, task_.is_whole);
  }

  Facts facts_;
  const Task& task_;
  Holdings holdings_;
  Survey survey_;
  std::vector<Attempt> attempts_;
  std::uint64_t work_left_;
  Meter meter_;
};

}  // namespace

SolvedGrid solve(Facts facts, const Task& task) { return Solver{std::move(facts), task}.run(); }

}  // namespace fatinspect::recovery
