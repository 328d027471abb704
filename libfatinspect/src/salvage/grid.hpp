// Tying cluster numbers to offsets by what directories say and where files really start.
#pragma once

#include "salvage/traces.hpp"

namespace fatinspect::salvage {

/// All of a geometry that its directories depend on.
struct Grid {
  bool exfat = false;
  std::uint64_t cluster_bytes = 0;
  Offset origin = 0;  ///< of cluster 2

  [[nodiscard]] Offset offset_of(Cluster cluster) const {
    return origin + (cluster.number - kFirstDataCluster) * cluster_bytes;
  }
  auto operator<=>(const Grid&) const = default;  // NOLINT(modernize-use-nullptr): it mistakes the 0 in the comparison
};

[[nodiscard]] Grid grid_of(const Geometry& geometry);

/// How a piece of a directory bears a grid out.
struct Agreement {
  std::size_t dots = 0;  ///< `.` entries that stand in the cluster that they name
  std::size_t hits = 0;  ///< entries whose first cluster starts as their name promises
  std::size_t tested = 0;
};

/// Absent if the piece can't be part of a file system with this grid.
[[nodiscard]] std::optional<Agreement> agreement_of(const Traces& traces, const DirectoryPiece& piece,
                                                    const Grid& grid);

struct GridSearch {
  /// The pieces that no known file system explains.
  std::vector<const DirectoryPiece*> pieces;
  std::vector<Grid> known;
  /// Those of boot sectors that have survived.
  std::vector<Grid> suggested;
  /// Where cluster 2 may lie for a piece at this offset, if neither `.` nor a boot sector says.
  std::function<Extent(Offset)> origins_for;
};

/// The grid that explains the pieces best, unless chance or another grid could do as well.
[[nodiscard]] std::optional<Grid> find_grid(const Image& image, const Traces& traces, const GridSearch& search);

}  // namespace fatinspect::salvage
