// The disk's layout and its cluster maps, as SVG.
#pragma once

#include "fatinspect/disk.hpp"
#include "fatinspect/layout.hpp"
#include "output/looks.hpp"

namespace fatinspect::app {

struct PictureOptions {
  std::optional<Extent> part;  ///< to show in place of the whole disk
  /// What a cell holds, if there is more to say than the `kind` that fills most of it.
  std::function<std::optional<Finds>(Extent cell, RegionKind kind)> look_closer;
  /// Adds a map of all sectors, for what lies outside the volumes.
  bool maps_all_sectors = false;
};

/// One <svg> element, which stands alone or inside HTML.
void write_picture(Output& out, const Disk& disk, const Layout& layout, const PictureOptions& options = {});

}  // namespace fatinspect::app
