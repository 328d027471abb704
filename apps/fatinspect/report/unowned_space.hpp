// What lies in the space that no live file owns, for the cluster map.
#pragma once

#include "output/looks.hpp"
#include "report/examination.hpp"

namespace fatinspect::app::report {

class UnownedSpace {
 public:
  /// With `reads`, unused space is read to tell whether it is empty.
  UnownedSpace(const Image& image, const Examination& found, bool reads);

  /// Of a cell that the layout gives to `kind`. Absent if there is no more to say than that.
  [[nodiscard]] std::optional<Finds> finds_in(Extent cell, RegionKind kind) const;

  /// Whether a recovered file lies, in part, outside the clusters of all these volumes.
  [[nodiscard]] bool reaches_beyond(std::span<const Volume> volumes) const;

 private:
  [[nodiscard]] bool is_empty(Extent cell) const;

  const Image& image_;
  bool reads_;
  // In order, and without overlaps.
  std::vector<Extent> deleted_;
  std::vector<Extent> carved_;
};

}  // namespace fatinspect::app::report
