// The coarse division of an image, which needs no directory: tables, boot sectors, FATs, data areas, gaps.
#pragma once

#include <vector>

#include "fatinspect/layout.hpp"

namespace fatinspect {

struct Zone {
  Region region;
  bool is_data_area = false;  ///< its clusters have regions of their own
};

/// The zones of one volume, in order. They may reach beyond the image.
[[nodiscard]] std::vector<Zone> zones_of(const Volume& volume);

/// Zones that cover the image and all offsets beyond it exactly once, in order. Where structures overlap, the first to
/// claim a byte keeps it.
[[nodiscard]] std::vector<Zone> zones_of(const Disk& disk, std::span<const Volume> volumes);

}  // namespace fatinspect
