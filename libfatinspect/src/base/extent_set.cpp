#include "base/extent_set.hpp"

#include <algorithm>

namespace fatinspect {

void ExtentSet::insert(Extent extent) {
  if (extent.length == 0) return;
  Offset start = extent.offset;
  Offset end = extent.end();
  for (auto next = start_by_end_.lower_bound(start); next != start_by_end_.end() && next->second <= end;) {
    start = std::min(start, next->second);
    end = std::max(end, next->first);
    next = start_by_end_.erase(next);
  }
  start_by_end_.emplace(end, start);
}

Extent ExtentSet::free_front(Extent extent) const {
  const auto next = start_by_end_.upper_bound(extent.offset);
  if (next == start_by_end_.end()) return extent;
  return {extent.offset, std::clamp(next->second, extent.offset, extent.end()) - extent.offset};
}

std::vector<Extent> ExtentSet::missing(Extent extent) const {
  std::vector<Extent> parts;
  Offset at = extent.offset;
  for (auto next = start_by_end_.upper_bound(at); next != start_by_end_.end() && next->second < extent.end(); ++next) {
    if (next->second > at) parts.push_back({at, next->second - at});
    at = next->first;
  }
  if (at < extent.end()) parts.push_back({at, extent.end() - at});
  return parts;
}

std::vector<Extent> ExtentSet::extents() const {
  std::vector<Extent> all;
  all.reserve(start_by_end_.size());
  for (const auto& [end, start] : start_by_end_) all.push_back({start, end - start});
  return all;
}

}  // namespace fatinspect
