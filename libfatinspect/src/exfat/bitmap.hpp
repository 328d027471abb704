// The allocation bitmap.
#pragma once

#include "fat/state_joiner.hpp"
#include "fat/table.hpp"

namespace fatinspect::exfat {

/// Adds the clusters from the position of `out` up to `end`, as far as the image holds their bits.
void scan_bitmap(const Image& image, fat::FatReader& table, const Content& bitmap, std::uint32_t end, StateJoiner& out);

}  // namespace fatinspect::exfat
