// Windows and macOS's kext look for one free run that holds the whole file. Where there is none they take the longest
// runs first, wherever those lie, and the first run that holds the rest.
#include <cmath>

#include "recovery/propose/allocator.hpp"

namespace fatinspect::recovery {
namespace {

bool shrinks(const Runs& runs) { return std::ranges::is_sorted(runs, std::greater{}, &Run::count); }

void jumps_anywhere(const Board& board, const Trail& trail, Cost most, Jumps& jumps) {
  // Beyond this many, trying them all would cost more than the file is allowed.
  constexpr std::size_t kMostRuns = 1U << 14;
  const Segment next = board.segment_at(board.grid.after(trail.piece), trail.file);
  const Cost leaving = cost_of_leaving(next) + weight::kRunElsewhere;
  if (trail.may_lose || leaving > most) return;
  // The last piece shows by the zeros after the file's end.
  const std::optional<std::uint64_t>& size = board.facts.files[trail.file].size;
  if (size && *size % kSectorBytes != 0) {
    for (const Cluster last : board.survey.ends_after(*size % board.grid.cluster_bytes())) {
      ++jumps.segments_seen;
      if (last.number < *trail.left + 1) continue;
      const Run rest = run_between(last.number + 1 - *trail.left, last.number + 1);
      if (!board.holdings.are_open({rest})) continue;
      const bool is_marked = board.segment_at(rest.first, trail.file).is_marked;
      jumps.list.push_back({rest.first, leaving + (is_marked ? 0 : weight::kEnterByEnd), next.is_marked && is_marked});
    }
  }
  const std::span<const Run> runs = board.marked_runs();
  const Cost any = leaving + std::log1p(static_cast<float>(runs.size()));
  if (any > most) return;
  for (const Run& run : runs.first(std::min(runs.size(), kMostRuns))) {
    const bool is_in_order = run.count <= trail.piece.count || run.count >= trail.left.value_or(0);
    const Cost cost = any + (is_in_order ? 0 : weight::kRunOutOfOrder);
    if (cost <= most) jumps.list.push_back({run.first, cost, next.is_marked});
  }
}

}  // namespace

Allocator longest_run() { return {.explains = shrinks, .jumps = jumps_anywhere}; }

}  // namespace fatinspect::recovery
