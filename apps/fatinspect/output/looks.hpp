// The letters and colours of regions, in maps and pictures.
#pragma once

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

}  // namespace fatinspect::app
