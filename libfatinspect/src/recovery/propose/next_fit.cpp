// Linux, FatFs, FileX and macOS's FSKit give a growing file the next free cluster, and go round at the end of the
// volume. So a file's gaps are the files that were alive while it was written.
#include <cmath>

#include "recovery/propose/allocator.hpp"

namespace fatinspect::recovery {
namespace {

bool ascends(const Runs& runs) {
  std::size_t wraps = 0;
  for (std::size_t index = 1; index < runs.size(); ++index)
    wraps += runs[index].first.number < runs[index - 1].end() ? 1U : 0U;
  return wraps == 0 || (wraps == 1 && runs.back().first.number < runs.front().first.number);
}

/// The further into a gap, the less likely. `before` open clusters of the gap come before `run`.
void enter_unmarked(Run run, std::uint64_t before, Cost cost, Cost most, Jumps& jumps) {
  for (std::uint32_t step = 0; step < run.count; ++step) {
    const Cost total = cost + weight::kEnterUnmarked + std::log1p(static_cast<float>(before + step));
    if (total > most) return;
    jumps.list.push_back({run.first + step, total, false});
  }
}

void jumps_upward(const Board& board, const Trail& trail, Cost most, Jumps& jumps) {
  // Going round a whole card of small files costs nothing, so only this ends it.
  constexpr unsigned kMostSegments = 1U << 14;
  const Cluster start = board.grid.after(trail.piece);
  Segment segment = board.segment_at(start, trail.file);
  const Cost leaving = cost_of_leaving(segment);
  const bool is_marked = segment.is_marked;
  Cost for_holders = 0;
  Cost for_first_remnant = 0;
  float remnants = 0;
  std::uint64_t open_clusters = 0;
  for (unsigned count = 0; count < kMostSegments && !segment.run.contains(trail.head.cluster); ++count) {
    const Cost cost = leaving + for_holders + for_first_remnant;
    // Once there is a remnant in the gap, any of the marks after it may be where the gap ends.
    const Cost marked_cost = cost + weight::kEachFurtherMark * std::log(std::max(1.0F, remnants));
    if (std::min(marked_cost, cost + std::log1p(static_cast<float>(open_clusters))) > most) return;
    const bool may_enter = count != 0 && (segment.holder == nullptr || trail.may_lose);
    if (may_enter && segment.is_marked) jumps.list.push_back({segment.run.first, marked_cost, is_marked});
    const Cost rounding = cost_of_rounding(trail.head, segment);
    if (segment.holder != nullptr) {
      for_holders = std::max(for_holders, rounding);
    } else {
      const std::uint32_t passed = count == 0 || segment.is_marked ? 1 : 0;
      if (trail.may_enter_unmarked)
        enter_unmarked({segment.run.first + passed, segment.run.count - passed}, open_clusters, cost, most, jumps);
      if (open_clusters == 0) for_first_remnant = rounding;
      remnants += static_cast<float>(passed);
      open_clusters += segment.run.count;
    }
    ++jumps.segments_seen;
    const Cluster next = board.grid.after(segment.run);
    if (next == start) return;
    segment = board.segment_at(next, trail.file);
  }
}

}  // namespace

Allocator next_fit() { return {.explains = ascends, .jumps = jumps_upward}; }

}  // namespace fatinspect::recovery
