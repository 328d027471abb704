// How the top edge of each MCU fits the bottom edge of the one above it.
#pragma once

#include "content/jpeg/thumbnail.hpp"

namespace fatinspect::content::jpeg {

/// Where each coefficient, in zigzag order, goes in a Block.
inline constexpr auto kBlockPlaces = [] {
  std::array<std::uint8_t, 64> places{};
  std::size_t next = 0;
  for (unsigned diagonal = 0; diagonal < 15; ++diagonal) {
    for (unsigned step = 0; step <= diagonal; ++step) {
      const unsigned down = diagonal % 2 == 0 ? diagonal - step : step;
      const unsigned across = diagonal - down;
      if (down < 8 && across < 8) places[next++] = static_cast<std::uint8_t>(across < 4 ? down * 4 + across : 32);
    }
  }
  return places;
}();

class Edges {
 public:
  /// The picture is compared with `thumbnail` and painted on `canvas`, where these are given.
  Edges(const Frame& frame, const ScanHeader& header, std::shared_ptr<const Thumbnail> thumbnail,
        std::shared_ptr<Thumbnail> canvas);

  /// The block at `x` and `y` within the current MCU, still quantised.
  void add_block(std::size_t part, unsigned x, unsigned y, Block& block);
  /// Tells `odds` how well the MCU fits.
  void end_mcu(SeamOdds& odds);
  [[nodiscard]] float doubt() const { return witness_ ? witness_->doubt() : 0; }

 private:
  /// The four lowest frequencies along a row of pixels.
  using Profile = std::array<float, 4>;

  struct Edge {
    Profile profile{};
    float slope = 0;  ///< of the mean, downwards
  };
  struct Plane {
    unsigned across;
    unsigned down;
    Block steps;
    float rounding;
    std::vector<Edge> above;
    std::array<Fit, 3> levels;  // for flat, calm and busy places
    Fit shapes;
  };

  void compare(Plane& plane, std::size_t column, const Edge& top);

  std::vector<Plane> planes_;
  bool has_only_levels_;
  std::uint32_t columns_;
  std::uint32_t column_ = 0;
  std::uint32_t row_ = 0;
  float evidence_ = 0;
  float brightness_ = 0;
  bool is_repeat_ = true;
  std::optional<Witness> witness_;
  std::shared_ptr<Thumbnail> canvas_;
};

}  // namespace fatinspect::content::jpeg
