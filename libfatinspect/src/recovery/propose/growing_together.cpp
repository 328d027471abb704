// Files that are open at the same time, such as logs or a dashcam's two streams, take the next free clusters in turn.
#include <cmath>

#include "recovery/propose/allocator.hpp"

namespace fatinspect::recovery {
namespace {

/// A device's buffers, all its files together, come to no more than this.
constexpr std::uint64_t kLongestRound = 64 * budget::kMiB;

void jumps_in_turn(const Board& board, const Trail& trail, Cost most, Jumps& jumps) {
  // Without entries, a file shows that it took turns by having done so before.
  constexpr unsigned kGapsToShowIt = 2;
  if (!trail.may_enter_unmarked || (!trail.has_peers && trail.unmarked_gaps < kGapsToShowIt)) return;
  // The others' turns are about as long as its own.
  const auto turn = static_cast<float>(trail.piece.count);
  const Cost for_turn = weight::kTakeTurns + std::log(turn);
  if (for_turn > most) return;
  const auto furthest = static_cast<std::uint64_t>(turn * std::exp(std::min((most - for_turn) / 2, weight::kHopeless)));
  const Cluster start = board.grid.after(trail.piece);
  float passed = 0;
  for (const Run& run :
       board.holdings.open_from(start, std::min(furthest, kLongestRound / board.grid.cluster_bytes()))) {
    for (Cluster at = run.first; run.contains(at); ++at.number) {
      const Cost cost = for_turn + 2 * std::log1p(passed++ / turn);
      if (at == trail.head.cluster || cost > most) return;
      if (at != start) jumps.list.push_back({at, cost, false, true});
    }
  }
}

/// Deals `area` to files of `counts` clusters, in turns of `turns`, and returns those of the one at `own`.
Runs deal(const Runs& area, std::vector<std::uint32_t> counts, const std::vector<std::uint32_t>& turns,
          std::size_t own) {
  Runs dealt;
  std::size_t to = 0;
  std::uint32_t left_in_turn = turns[0];
  for (Run run : area) {
    while (run.count != 0 && counts[own] != 0) {
      while (left_in_turn == 0 || counts[to] == 0) {
        to = (to + 1) % counts.size();
        left_in_turn = turns[to];
      }
      const std::uint32_t count = std::min({run.count, left_in_turn, counts[to]});
      if (to == own) append(dealt, {run.first, count});
      counts[to] -= count;
      left_in_turn -= count;
      run = {run.first + count, run.count - count};
    }
  }
  return counts[own] == 0 ? dealt : Runs{};
}

/// The distance from one first cluster to the next gives the length of that file's turn.
std::vector<Runs> readings_in_turn(const Board& board, FileId file) {
  const std::vector<FileId> peers = peers_of(board, file);
  if (peers.size() < 2) return {};
  const auto first_of = [&](std::size_t index) { return board.facts.files[peers[index]].heads[0].cluster; };
  std::vector<std::uint32_t> counts;
  std::vector<std::uint32_t> turns;
  std::uint64_t total = 0;
  for (std::size_t index = 0; index < peers.size(); ++index) {
    counts.push_back(board.facts.files[peers[index]].count);
    total += counts.back();
    if (index + 1 == peers.size()) break;
    const Runs between = board.holdings.open_in(run_between(first_of(index).number, first_of(index + 1).number));
    turns.push_back(std::max(1U, static_cast<std::uint32_t>(count_clusters(between))));
  }
  turns.push_back(turns.back());
  const auto own = static_cast<std::size_t>(std::ranges::find(peers, file) - peers.begin());
  Runs dealt = deal(board.holdings.open_from(first_of(0), total), counts, turns, own);
  if (dealt.empty() || dealt[0].first != first_of(own)) return {};
  return {std::move(dealt)};
}

}  // namespace

std::vector<FileId> peers_of(const Board& board, FileId file) {
  const LostFile& own = board.facts.files[file];
  if (own.heads.empty() || own.count < 2) return {};
  const Cluster first = own.heads[0].cluster;
  const auto round = static_cast<std::uint32_t>(kLongestRound / board.grid.cluster_bytes());
  std::vector<FileId> peers;
  std::uint64_t reach = 0;  // of the group so far, in open clusters
  std::optional<Cluster> last_first;
  for (const FileId other : board.entries_starting_in(
           run_between(first.number - std::min(first.number, round), first.number + std::min(~first.number, round)),
           first)) {
    const LostFile& peer = board.facts.files[other];
    const Cluster start = peer.heads[0].cluster;
    if (board.holdings.at(start) != nullptr || start == last_first) continue;
    if (other != file && !Clock::may_be_together(peer.times, own.times)) continue;
    // A file that starts after the others have had all their clusters came after them.
    if (last_first)
      reach -= std::min(reach, count_clusters(board.holdings.open_in(run_between(last_first->number, start.number))));
    if (reach == 0 && start.number > first.number) break;
    if (reach == 0) peers.clear();
    peers.push_back(other);
    reach += peer.count;
    last_first = start;
  }
  if (std::ranges::find(peers, file) == peers.end()) peers.clear();
  return peers;
}

Allocator growing_together() { return {.jumps = jumps_in_turn, .readings = readings_in_turn, .method = Method::turns}; }

}  // namespace fatinspect::recovery
