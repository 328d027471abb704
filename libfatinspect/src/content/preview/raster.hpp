// A picture as pixels.
#pragma once

#include <array>

#include "content/preview/embedded.hpp"

namespace fatinspect::content::preview {

struct Raster {
  /// Red, green and blue.
  using Pixel = std::array<std::uint8_t, 3>;

  std::size_t width = 0;
  std::size_t height = 0;
  std::vector<Pixel> pixels;  ///< row by row
};

/// Averaged down until neither side is longer than `side`.
[[nodiscard]] Raster shrink(const Raster& raster, std::size_t side);
[[nodiscard]] Raster upright(const Raster& raster, Orientation orientation);
[[nodiscard]] Buffer encode_png(const Raster& raster);

}  // namespace fatinspect::content::preview
