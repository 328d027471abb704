// SdFat and FreeRTOS+FAT start each file at the lowest free cluster. It then grows upward, as next_fit.cpp has it.
// FreeRTOS clears the whole first cluster of a deleted entry, so the start has to be found from the size.
#include "recovery/propose/allocator.hpp"

namespace fatinspect::recovery {
namespace {

/// The open clusters that lead up to `last`, `count` of them, going round what others hold.
Runs ending_at(const Board& board, Cluster last, std::uint32_t count) {
  // As in the search, a volume is taken to be at most three quarters full of others.
  const std::uint64_t reach = std::uint64_t{count} * budget::kReachFactor + budget::kStep;
  const auto from = static_cast<std::uint32_t>(last.number - std::min<std::uint64_t>(last.number, reach));
  Runs runs = board.holdings.open_in(run_between(from, last.number + 1));
  if (runs.empty() || runs.back().last() != last || count_clusters(runs) < count) return {};
  std::uint64_t surplus = count_clusters(runs) - count;
  auto first = runs.begin();
  for (; surplus >= first->count; ++first) surplus -= first->count;
  *first = run_between(first->first.number + static_cast<std::uint32_t>(surplus), first->end());
  return {first, runs.end()};
}

std::vector<Runs> readings_without_a_start(const Board& board, FileId id) {
  const LostFile& file = board.facts.files[id];
  std::vector<Runs> readings;
  if (file.origin == Origin::nameless || file.entry.first_cluster.number != 0 || file.count == 0) return readings;
  for (const Cluster last : board.survey.ends_after((*file.size - 1) % board.grid.cluster_bytes() + 1)) {
    Runs runs = ending_at(board, last, file.count);
    // The lowest free cluster comes right after something that was in use.
    if (!runs.empty() && board.segment_at(runs[0].first, id).is_marked) readings.push_back(std::move(runs));
  }
  std::ranges::sort(readings, {}, [](const Runs& runs) { return runs[0].first.number; });
  return readings;
}

}  // namespace

Allocator lowest_free() { return {.readings = readings_without_a_start}; }

}  // namespace fatinspect::recovery
