#include "recovery/propose/board.hpp"

#include <set>

#include "recovery/propose/allocator.hpp"

namespace fatinspect::recovery {
namespace {

constexpr FileId kNoFile = ~FileId{0};

Habits learn_fill(const Facts& facts, std::span<const Attempt> attempts) {
  // A few sectors that end otherwise show a driver that does not fill; zeros may as well be a new card's.
  constexpr std::ptrdiff_t kZerosForEachOther = 4;
  std::vector<Fill> sure = facts.live_fills;
  std::vector<Fill> unsure;
  for (FileId id = 0; id < attempts.size(); ++id) {
    const std::optional<Reading>& reading = attempts[id].reading;
    if (facts.files[id].size && attempts[id].is_settled) sure.push_back(reading->fill);
    if (!facts.files[id].size && reading && reading->check.passed()) unsure.push_back(reading->fill);
  }
  const auto zeros = std::ranges::count(sure, Fill::zeros);
  const auto others = std::ranges::count(sure, Fill::other);
  const bool mostly_zeros = zeros >= kZerosForEachOther * others;
  if (zeros + others != 0) return {.fills_with_zeros = mostly_zeros, .shows_fill = mostly_zeros};
  // Without an entry, what follows the end may be a trailer, so it takes most of the files to show otherwise.
  const auto unsure_zeros = std::ranges::count(unsure, Fill::zeros);
  const bool fills = std::ranges::count(unsure, Fill::other) <= kZerosForEachOther * unsure_zeros;
  return {.fills_with_zeros = fills, .shows_fill = fills && unsure_zeros != 0};
}

Habits learn_habits(const Facts& facts, const Holdings& holdings, std::span<const Attempt> attempts) {
  std::vector<Runs> fragmented = facts.fragmented_live;
  std::vector<Succession> successions;
  for (FileId id = 0; id < attempts.size(); ++id) {
    const LostFile& file = facts.files[id];
    if (!file.is_sought() || file.heads.empty()) continue;
    if (attempts[id].is_settled) {
      if (attempts[id].reading->runs.size() > 1) fragmented.push_back(attempts[id].reading->runs);
    } else if (const Holding* holder = holdings.at(file.heads[0].cluster); holder != nullptr && file.first_is_sure) {
      successions.push_back({file.times, holder->times});
    }
  }
  Habits habits = learn_fill(facts, attempts);
  habits.clock = Clock{successions};
  habits.allocator_costs = weigh_allocators(fragmented);
  return habits;
}

/// How much a claim speaks against another file's having the clusters now.
int rank_of(Order order) {
  if (order == Order::earlier) return 0;
  return order == Order::unknown ? 1 : 2;
}

}  // namespace

Board::Board(const Facts& all_facts, const Survey& its_survey, const Holdings& its_holdings,
             std::span<const Attempt> attempts)
    : facts(all_facts),
      grid(all_facts.grid),
      survey(its_survey),
      holdings(its_holdings),
      habits(learn_habits(all_facts, its_holdings, attempts)) {
  list_claims(attempts);
  list_marked_runs();
}

void Board::list_claims(std::span<const Attempt> attempts) {
  std::vector<std::tuple<std::uint32_t, bool, FileId>> edges;
  for (FileId id = 0; id < attempts.size(); ++id) {
    const LostFile& file = facts.files[id];
    if (!file.is_sought() || file.heads.empty() || file.origin == Origin::nameless || attempts[id].is_settled) continue;
    by_first_cluster_.push_back(id);
    if (!file.first_is_sure) continue;
    for (const Run& run : file.chain.empty() ? Runs{{file.heads[0].cluster, 1}} : file.chain) {
      edges.emplace_back(run.first.number, true, id);
      edges.emplace_back(run.end(), false, id);
    }
  }
  std::ranges::stable_sort(by_first_cluster_, {}, [&](FileId id) { return facts.files[id].heads[0].cluster.number; });
  std::ranges::sort(edges);
  std::set<FileId> present;
  for (std::size_t index = 0; index + 1 < edges.size(); ++index) {
    const auto [at, opens, id] = edges[index];
    if (opens) {
      present.insert(id);
    } else {
      present.erase(id);
    }
    const Run run = run_between(at, std::get<0>(edges[index + 1]));
    if (run.count == 0 || present.empty()) continue;
    const auto kept = static_cast<std::ptrdiff_t>(std::min(present.size(), budget::kEntriesForAStart));
    claimed_.push_back({run, {std::prev(present.end(), kept), present.end()}});
  }
}

void Board::list_marked_runs() {
  for (const Run& open : holdings.open_in(grid.geometry.clusters())) {
    for (Cluster at = open.first; open.contains(at);) {
      const Segment segment = segment_at(at, kNoFile);
      if (segment.is_marked || marked_runs_.empty()) {
        marked_runs_.push_back(segment.run);
      } else {
        append(marked_runs_, segment.run);
      }
      at.number = segment.run.end();
    }
  }
}

std::span<const FileId> Board::entries_starting_in(Run run, Cluster middle) const {
  // Far more than any device has open at once.
  constexpr std::ptrdiff_t kMostOnEachSide = 128;
  const auto from = [&](std::uint32_t cluster) {
    return std::ranges::lower_bound(by_first_cluster_, cluster, {},
                                    [&](FileId id) { return facts.files[id].heads[0].cluster.number; });
  };
  const auto centre = from(middle.number);
  return {centre - std::min(kMostOnEachSide, centre - from(run.first.number)),
          centre + std::min(kMostOnEachSide, from(run.end()) - centre)};
}

Segment Board::segment_at(Cluster cluster, FileId file) const {
  const Holding* next = holdings.from(cluster);
  if (next != nullptr && next->run.contains(cluster)) {
    Segment held{.run = run_between(cluster.number, next->run.end()), .holder = next, .is_marked = true};
    if (file != kNoFile) held.order = habits.clock.order_of(next->times, facts.files[file].times);
    return held;
  }
  const std::uint32_t end = next != nullptr ? next->run.first.number : grid.geometry.clusters().end();
  Segment segment{.patch = survey.patch_at(cluster, end)};
  const Patch& patch = segment.patch;
  segment.run = run_between(cluster.number, std::min(end, patch.run.end()));
  const bool starts_patch = patch.run.first == cluster && (patch.look != Look::unknown || patch.start != nullptr ||
                                                           patch.follows_end || patch.ends_file);
  segment.starts_file = starts_patch && patch.start != nullptr && !patch.start->starts_anywhere;
  segment.is_marked =
      starts_patch || cluster.number == kFirstDataCluster || holdings.at(Cluster{cluster.number - 1}) != nullptr;
  add_claimant(segment, file);
  segment.ends_file = patch.ends_file && segment.run.end() == patch.run.end();
  return segment;
}

void Board::add_claimant(Segment& segment, FileId file) const {
  const Cluster cluster = segment.run.first;
  const auto claimed =
      std::ranges::upper_bound(claimed_, cluster.number, {}, [](const Claimed& each) { return each.run.end(); });
  // A chain's end is a boundary, but a first cluster's is not.
  if (claimed != claimed_.begin() && std::prev(claimed)->run.end() == cluster.number) {
    const auto has_chain = [&](FileId id) { return !facts.files[id].chain.empty(); };
    segment.is_marked = segment.is_marked || std::ranges::any_of(std::prev(claimed)->files, has_chain);
  }
  if (claimed == claimed_.end()) return;
  const bool is_inside = claimed->run.contains(cluster);
  segment.run = overlap(segment.run, run_between(0, is_inside ? claimed->run.end() : claimed->run.first.number));
  if (!is_inside) return;
  segment.is_marked = segment.is_marked || claimed->run.first == cluster;
  for (const FileId other : claimed->files) {
    if (other == file || file == kNoFile) continue;
    const Order order = habits.clock.order_of(facts.files[other].times, facts.files[file].times);
    if (segment.claimant && rank_of(order) <= rank_of(segment.order)) continue;
    segment.claimant = other;
    segment.order = order;
  }
}

bool is_dense_throughout(const Head& file) { return file.format == nullptr && file.texture == content::Texture::dense; }

bool is_recording(const Head& file) {
  using content::Category;
  return file.format != nullptr &&
         (file.format->category == Category::video || file.format->category == Category::audio);
}

Cost cost_of_look(const Head& file, const Segment& segment) {
  const Look look = segment.patch.look;
  if (look == Look::unknown) return 0;
  if (file.format == &content::text_format()) return look == Look::text ? 0 : weight::kTakeForeignLook;
  if (is_dense_throughout(file)) {
    if (look == Look::dense) return 0;
    return look == Look::other ? weight::kTakeOddLook : weight::kTakeForeignLook;
  }
  if (look == Look::text && is_recording(file)) return weight::kTakeTextAsRecording;
  return look == Look::blank ? weight::kTakeOddLook : 0;
}

Cost cost_of_end(const Board& board, const LostFile& file, const Reading& reading) {
  const Check& check = reading.check;
  if (board.holdings.at(reading.runs.back().last()) != nullptr) return weight::kEndUnseen;
  const bool is_checked = check.passed() && check.proof > content::Proof::structure && !reading.has_trailer();
  if (reading.fill == Fill::zeros || (is_checked && file.size)) return 0;
  return reading.fill == Fill::other && board.habits.fills_with_zeros ? weight::kEndWrong : weight::kEndUnseen;
}

Cost cost_of_rounding(const Head& file, const Segment& segment) {
  if (segment.holder != nullptr) {
    if (segment.order == Order::later) return weight::kRoundLaterFile;
    return segment.order == Order::unknown ? weight::kRoundUndatedFile : weight::kRoundEarlierFile;
  }
  if (segment.starts_file || (segment.claimant && segment.order == Order::together)) return weight::kRoundForeignStart;
  const bool is_remnant =
      segment.claimant || segment.ends_file || cost_of_look(file, segment) >= weight::kTakeForeignLook;
  return is_remnant ? weight::kRoundRemnant : weight::kRoundUnknown;
}

Cost cost_of_taking(const Board& board, const Head& file, const Segment& segment) {
  if (segment.holder != nullptr) {
    if (segment.holder->is_absent) return 0;
    // An archive or a disk image of an unknown format holds whole files.
    const bool is_nameless =
        segment.holder->file && board.facts.files[*segment.holder->file].origin == Origin::nameless;
    if (is_nameless && file.format == nullptr && file.texture == content::Texture::other) return 0;
    if (segment.order == Order::later) return weight::kLoseToLaterFile;
    return segment.order == Order::earlier ? weight::kLoseToEarlierFile : weight::kLoseToUndatedFile;
  }
  if (segment.run.first == file.cluster) return 0;
  if (segment.starts_file) return weight::kTakeForeignStart;
  const RunSet& allocated = board.facts.unowned_allocated;
  if (allocated.contains(segment.run.first) && !allocated.contains(file.cluster)) return weight::kTakeAllocated;
  if (!segment.claimant || !segment.is_marked) return 0;
  if (segment.order == Order::earlier) return weight::kTakeEarlierStart;
  return segment.order == Order::unknown ? weight::kTakeUndatedStart : weight::kTakeLaterStart;
}

}  // namespace fatinspect::recovery
