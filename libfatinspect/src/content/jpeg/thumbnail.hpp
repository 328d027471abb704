// A photo's thumbnail as a witness for the photo.
#pragma once

#include "content/jpeg/frame.hpp"
#include "content/pictures/seam_odds.hpp"

namespace fatinspect::content::jpeg {

/// A block's coefficients: the four lowest horizontal frequencies of each vertical one, then a place for the rest.
using Block = std::array<float, 36>;

/// The brightness of a small picture at half its size, from -128 to 127.
class Thumbnail {
 public:
  Thumbnail(std::uint32_t width, std::uint32_t height);

  void paint(std::uint32_t column, std::uint32_t row, const Block& block);
  /// Both coordinates run from 0 to 1.
  [[nodiscard]] float at(float x, float y) const;
  [[nodiscard]] float aspect() const { return static_cast<float>(width_) / static_cast<float>(height_); }

 private:
  std::uint32_t width_;
  std::uint32_t height_;
  std::vector<float> levels_;
};

class Witness {
 public:
  Witness(std::shared_ptr<const Thumbnail> thumbnail, const Frame& frame, std::uint32_t columns, std::uint32_t rows);

  /// The log odds that an MCU of this brightness is out of place. Near 0 if the thumbnail has never matched.
  float judge(std::uint32_t column, std::uint32_t row, float level);
  /// The log odds that the thumbnail, however it is turned or framed, shows another picture than the rows so far.
  [[nodiscard]] float doubt() const { return doubt_; }

 private:
  static constexpr std::size_t kCells = 12;

  /// The share of the thumbnail's width and height that the picture takes.
  struct Framing {
    float x = 1;
    float y = 1;
  };
  struct Cell {
    float sum = 0;
    float count = 0;
  };

  [[nodiscard]] Framing letterbox(float aspect) const;
  [[nodiscard]] float sample(Framing framing, float x, float y) const;
  [[nodiscard]] bool matches(std::size_t cell_rows, unsigned orientation, Framing framing) const;
  void compare(std::size_t cell_rows);

  std::shared_ptr<const Thumbnail> thumbnail_;
  float aspect_;
  Framing framing_;
  std::uint32_t columns_;
  std::uint32_t rows_;
  Fit fit_;
  std::array<Cell, kCells * kCells> cells_{};
  float doubt_ = 0;
};

}  // namespace fatinspect::content::jpeg
