#include "recovery/propose/attempts.hpp"

#include "image/slow_medium.hpp"
#include "recovery/doubt.hpp"
#include "recovery/examine.hpp"
#include "recovery/propose/allocator.hpp"
#include "recovery/propose/rivals.hpp"

namespace fatinspect::recovery {
namespace {

/// From the first cluster, or from the end of what the FAT still holds, up to whatever is in the way.
Runs straight_runs(const LostFile& file, const Holdings& holdings, Cluster first) {
  Runs runs = file.trace == Trace::beginning ? file.chain : Runs{};
  const Cluster next = runs.empty() ? first : Cluster{runs.back().end()};
  const std::uint64_t wanted = file.size ? file.count - count_clusters(runs) : ~std::uint32_t{0};
  if (holdings.at(next) != nullptr) return runs;
  append(runs, holdings.open_run_at(next, wanted));
  return runs;
}

/// The part of a reading that comes before the first cluster that another file holds.
Runs open_beginning(const Holdings& holdings, const Runs& runs) {
  Runs open;
  for (const Run& run : runs) {
    const Run part = holdings.open_run_at(run.first, run.count);
    append(open, part);
    if (part != run) break;
  }
  return open;
}

void note(Attempt& attempt, Reading reading, const Grid& grid) {
  if (reading.check.outcome != Outcome::refuted) {
    if (!attempt.reading || reading.check.outcome > attempt.reading->check.outcome)
      attempt.reading = std::move(reading);
    return;
  }
  attempt.saw_other_end = attempt.saw_other_end || reading.check.is_shorter_file;
  if (attempt.refusal && attempt.refusal->sure >= reading.check.sure) return;
  attempt.beginning = first_clusters_of(reading.runs, grid.geometry.clusters_for(reading.check.sure));
  attempt.refusal = std::move(reading.check);
}

class Contest {
 public:
  Contest(const Board& board, FileId file, std::optional<Reading>& best) : board_(board), file_(file), best_(best) {}

  void enter(Reading reading) {
    if (!best_ || !board_.holdings.are_open(best_->runs, file_) || best_->runs == reading.runs) {
      best_ = std::move(reading);
      return;
    }
    const auto standing = [&](const Reading& each) {
      const bool shows_end = each.fill == Fill::zeros;
      return std::tuple{doubt_about(board_, file_, each).empty(), each.check.outcome, shows_end,
                        each.check.worst_seam < content::kSeam, -each.cost};
    };
    if (standing(reading) > standing(*best_)) best_ = std::move(reading);
  }

  [[nodiscard]] bool is_decided() const {
    return best_ && board_.holdings.are_open(best_->runs, file_) && doubt_about(board_, file_, *best_).empty();
  }

 private:
  const Board& board_;
  FileId file_;
  std::optional<Reading>& best_;
};

/// What the signs of other files in a reading's clusters come to.
Cost cost_of_clusters(const Board& board, FileId id, const Reading& reading) {
  Cost cost = 0;
  for (const Run& run : reading.runs) {
    for (Cluster at = run.first; run.contains(at);) {
      const Segment segment = board.segment_at(at, id);
      cost += cost_of_taking(board, reading.head, segment) + cost_of_look(reading.head, segment);
      at.number = segment.run.end();
    }
  }
  return cost;
}

void try_whole_readings(const Board& board, FileId id, Contest& contest, std::uint64_t& work) {
  const LostFile& file = board.facts.files[id];
  for (const Allocator& allocator : allocators()) {
    if (allocator.readings == nullptr) continue;
    std::vector<Reading> passed;
    for (Runs& runs : allocator.readings(board, id)) {
      const Head head = look_at_head(board.grid, runs[0].first, file);
      Reading reading = examine(board.grid, file, head, std::move(runs), work);
      if (reading.check.outcome == Outcome::refuted || head.fits_name == false) continue;
      reading.method = allocator.method;
      reading.cost = weight::kClearLead + cost_of_clusters(board, id, reading) + cost_of_end(board, file, reading);
      // Where drivers take turns is arithmetic, so only the file's end can bear it out.
      if (reading.fill != Fill::zeros && !is_checked_throughout(reading)) reading.margin = weight::kTakeTurns;
      look_for_rivals(board, file, reading, work);
      passed.push_back(std::move(reading));
    }
    for (Reading& reading : passed) {
      if (passed.size() > 1) reading.margin = weight::kTakeTurns;
      contest.enter(std::move(reading));
    }
  }
}

}  // namespace

bool is_indexed_video(const Grid& grid, const Head& head) {
  if (head.format == nullptr || (head.format->mime != "video/mp4" && head.format->mime != "video/quicktime"))
    return false;
  // The brand tells pictures and sound in the same boxes apart.
  Buffer scratch;
  const content::MemorySource start{grid.start_of(head.cluster, content::kHeadBytes, scratch)};
  return content::describe(*head.format, start).category == content::Category::video;
}

Attempt try_straight(const Facts& facts, const Holdings& holdings, FileId id, std::uint64_t& work) {
  const LostFile& file = facts.files[id];
  Attempt attempt;
  for (const Head& head : file.heads) {
    Runs runs = file.has_whole_chain() ? file.chain : straight_runs(file, holdings, head.cluster);
    if (!holdings.are_open(runs, id)) runs = open_beginning(holdings, runs);
    const bool is_whole = !file.size || count_clusters(runs) == file.count;
    const bool has_validator = head.format != nullptr && head.format->make_validator;
    if (runs.empty() || (!has_validator && (!is_whole || (!file.size && !file.has_whole_chain())))) continue;
    if (has_validator && file.size && &head == file.heads.data()) {
      for (const Run& run : runs) read_ahead(facts.grid.image, facts.grid.geometry.extent_of(run));
    }
    Reading reading = examine(facts.grid, file, head, std::move(runs), work);
    if (!is_whole && reading.check.outcome != Outcome::refuted) continue;
    if (file.has_whole_chain()) reading.method = Method::chain;
    // Whether another choice of clusters would do as well is for the search to say.
    const bool shows_end =
        reading.fill == Fill::zeros || (reading.check.passed() && reading.check.proof > content::Proof::structure);
    if (!shows_end && !file.has_whole_chain() && count_clusters(reading.runs) > 1) {
      reading.margin = weight::kTakeTurns;
      reading.cost = weight::kHopeless;
    }
    note(attempt, std::move(reading), facts.grid);
  }
  return attempt;
}

Attempt try_search(const Board& board, FileId id, Attempt attempt, SearchMode mode, std::uint64_t& work) {
  const LostFile& file = board.facts.files[id];
  Contest contest{board, id, attempt.reading};
  if (contest.is_decided()) return attempt;
  // A chain that was freed may be a later file's, but the flag for one piece is the entry's own.
  if (file.trace == Trace::one_piece || file.trace == Trace::allocated) return attempt;
  if (file.trace == Trace::freed && !(attempt.refusal && board.holdings.are_open(file.chain))) return attempt;
  for (const Head& head : file.heads) {
    const bool has_validator = validator_for(board.grid, file, head) != nullptr;
    if (!board.holdings.are_open({{head.cluster, 1}}, id) || is_indexed_video(board.grid, head)) continue;
    if (!has_validator && (mode == SearchMode::steered || !file.size)) continue;
    if (head.fits_name == false && (mode == SearchMode::steered || head.cluster != file.heads[0].cluster)) continue;
    SearchResult result =
        search_clusters(board, {id, head, mode, file.trace == Trace::beginning ? file.chain : Runs{}});
    work += result.work;
    attempt.saw_other_end = attempt.saw_other_end || result.saw_other_end;
    attempt.gave_up = result.gave_up && !result.reading;
    if (attempt.refusal && result.sure > attempt.refusal->sure) {
      attempt.refusal->length = std::max(attempt.refusal->length, result.sure);
      attempt.refusal->sure = result.sure;
      attempt.beginning = std::move(result.beginning);
    }
    if (!result.reading) continue;
    look_for_rivals(board, file, *result.reading, work);
    contest.enter(std::move(*result.reading));
    if (contest.is_decided()) return attempt;
  }
  if (mode == SearchMode::marked && file.size) try_whole_readings(board, id, contest, work);
  return attempt;
}

std::optional<Reading> replay_damaged(const Board& board, FileId id, const Attempt& attempt, std::uint64_t& work) {
  const LostFile& file = board.facts.files[id];
  if (!file.size || file.heads.empty()) return {};
  const Head& head = file.heads[0];
  Reading reading{.head = head, .runs = file.chain, .size = *file.size, .method = Method::chain};
  if (!file.has_whole_chain()) {
    Runs beginning = file.chain;
    if (!attempt.beginning.empty() && attempt.beginning[0].first == head.cluster && beginning.empty())
      beginning = first_clusters_of(open_beginning(board.holdings, attempt.beginning), file.count);
    SearchResult result = search_clusters(board, {id, head, SearchMode::replay, beginning});
    work += result.work;
    if (result.reading) return std::move(result.reading);
    reading.runs = {
        overlap({head.cluster, file.count}, run_between(head.cluster.number, board.grid.geometry.clusters().end()))};
    reading.method = Method::straight;
    reading.margin = weight::kTakeTurns;
  }
  reading.check.unchecked = {{0, reading.size}};
  reading.fill = board.grid.fill_after(reading.runs.back().last(), reading.size);
  return reading;
}

}  // namespace fatinspect::recovery
