// A set of bytes of an image, held as stretches.
#pragma once

#include <map>
#include <vector>

#include "fatinspect/types.hpp"

namespace fatinspect {

class ExtentSet {
 public:
  [[nodiscard]] bool empty() const { return start_by_end_.empty(); }
  [[nodiscard]] bool contains(Offset at) const { return free_front({at, 1}).length == 0; }

  void insert(Extent extent);

  /// `extent` up to its first byte that is in the set.
  [[nodiscard]] Extent free_front(Extent extent) const;

  /// The parts of `extent` that are not in the set, in order.
  [[nodiscard]] std::vector<Extent> missing(Extent extent) const;

  /// The stretches, in order.
  [[nodiscard]] std::vector<Extent> extents() const;

 private:
  std::map<Offset, Offset> start_by_end_;  // stretches neither overlap nor touch
};

}  // namespace fatinspect
