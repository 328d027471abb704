// An image in summary: its layout boiled down for a picture, and how much of the disk it covers.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "fatinspect/layout.hpp"

namespace fatinspect {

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

/// Cells are whole multiples of `unit`, so there may be fewer than `most_cells`. Throws Error if either is 0.
[[nodiscard]] Overview survey(const Layout& layout, Extent range, std::size_t most_cells, std::uint64_t unit = 1);

/// "file allocation table (FAT2)".
[[nodiscard]] std::string describe(const Region& region);

/// What an examination of a part of the image takes in, and what it leaves out.
struct Coverage {
  std::vector<Volume> volumes;        ///< those that start in that part
  std::vector<Partition> unexamined;  ///< those that hold none of these volumes; never an extended one
  /// How far these volumes reach, and how far the table's partitions do. Beyond the image's size, it is truncated.
  Offset volumes_end = 0;
  Offset partitions_end = 0;
};

[[nodiscard]] Coverage coverage_of(const Disk& disk, const Layout& layout, Extent part);

}  // namespace fatinspect
