// The layout of an image, boiled down for a picture.
#pragma once

#include <map>

#include "fatinspect/layout.hpp"
#include "output/output.hpp"

namespace fatinspect::app {

/// How a kind of region is drawn.
struct Look {
  char letter;
  Style style;
  std::string_view rgb;
};

[[nodiscard]] Look look_of(RegionKind kind);

struct Overview {
  /// A stretch of the image; all the clusters of a volume make one.
  struct Part {
    Extent extent;
    std::optional<unsigned> partition;
    std::optional<RegionKind> kind;  ///< absent for the clusters
    std::string description;
  };

  Extent range;
  std::uint64_t cell_bytes = 1;
  /// For each cell, the kind that fills most of it. Anything in use wins over free space, so that it shows.
  std::vector<RegionKind> cells;
  std::vector<Part> parts;
  std::map<RegionKind, std::uint64_t> totals;
};

/// Cells are whole multiples of `unit`, so there may be fewer than `most_cells`.
[[nodiscard]] Overview survey(const Layout& layout, Extent range, std::size_t most_cells, std::uint64_t unit = 1);

/// "file allocation table (FAT2)".
[[nodiscard]] std::string describe(const Region& region);

}  // namespace fatinspect::app
