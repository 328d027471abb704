// The table of allocators, and which of them a volume bears out.
#include <array>
#include <cmath>

#include "recovery/propose/allocator.hpp"

namespace fatinspect::recovery {

std::span<const Allocator> allocators() {
  static const std::array kTable{next_fit(), lowest_free(), longest_run(), growing_together()};
  return kTable;
}

std::vector<Cost> weigh_allocators(std::span<const Runs> fragmented) {
  // A card meets several drivers in its life, so each model starts with a few files to its credit.
  constexpr float kCredit = 3;
  std::vector<Cost> costs;
  float best = kCredit;
  for (const Allocator& allocator : allocators()) {
    const auto explained = allocator.explains != nullptr ? std::ranges::count_if(fragmented, allocator.explains) : -1;
    costs.push_back(explained < 0 ? 0 : kCredit + static_cast<float>(explained));
    best = std::max(best, costs.back());
  }
  for (Cost& cost : costs) cost = cost == 0 ? 0 : weight::kUnfitAllocator * std::log(best / cost);
  return costs;
}

Cost cost_of_leaving(const Segment& next) {
  if (!next.is_marked) return weight::kLeaveUnmarked;
  const bool is_in_the_way = next.holder != nullptr || next.starts_file || next.claimant;
  return is_in_the_way ? 0 : weight::kLeaveAtChange;
}

}  // namespace fatinspect::recovery
