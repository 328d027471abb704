// The letters and colours of regions, in maps and pictures.
#pragma once

#include "fatinspect/layout.hpp"
#include "output/output.hpp"

namespace fatinspect::app {

/// How a kind of region is drawn. Related kinds share a letter and a style, but never `rgb`.
struct Look {
  char letter;
  Style style;
  std::string_view rgb;
};

[[nodiscard]] Look look_of(RegionKind kind);

/// What a closer look finds in space that no live file owns.
enum class Finds { deleted, carved, other_data, empty };

/// A colour of a picture, and what its legend says of it.
struct Shade {
  std::string_view rgb;
  std::string_view words;

  bool operator==(const Shade&) const = default;
};

[[nodiscard]] Shade shade_of(RegionKind kind);
[[nodiscard]] Shade shade_of(Finds finds);

/// All of a volume's clusters, as one part of the disk.
inline constexpr Shade kClustersShade{"#3d4757", "the clusters of a volume"};

/// Every one, in the order of a legend.
[[nodiscard]] std::vector<Shade> all_shades();

}  // namespace fatinspect::app
