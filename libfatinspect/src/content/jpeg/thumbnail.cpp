#include "content/jpeg/thumbnail.hpp"

#include <cmath>

#include "content/validator.hpp"

namespace fatinspect::content::jpeg {

Thumbnail::Thumbnail(std::uint32_t width, std::uint32_t height)
    : width_((width + 1) / 2), height_((height + 1) / 2), levels_(std::size_t{width_} * height_) {}

void Thumbnail::paint(std::uint32_t column, std::uint32_t row, const Block& block) {
  // What each of the four lowest frequencies adds to each pair of pixels.
  constexpr std::array<std::array<float, 4>, 4> kWaves{{{0.3536F, 0.4531F, 0.3266F, 0.1591F},
                                                        {0.3536F, 0.1877F, -0.3266F, -0.3841F},
                                                        {0.3536F, -0.1877F, -0.3266F, 0.3841F},
                                                        {0.3536F, -0.4531F, 0.3266F, -0.1591F}}};
  for (std::size_t y = 0; y < 4 && row * 4 + y < height_; ++y) {
    for (std::size_t x = 0; x < 4 && column * 4 + x < width_; ++x) {
      float level = 0;
      for (std::size_t place = 0; place < 16; ++place)
        level += block[place] * kWaves[y][place / 4] * kWaves[x][place % 4];
      levels_[(row * 4 + y) * width_ + column * 4 + x] = level;
    }
  }
}

float Thumbnail::at(float x, float y) const {
  const auto index = [](float share, std::uint32_t count) {
    const auto size = static_cast<float>(count);
    return static_cast<std::size_t>(std::clamp(share * size, 0.0F, size - 1));
  };
  return levels_[index(y, height_) * width_ + index(x, width_)];
}

Witness::Witness(std::shared_ptr<const Thumbnail> thumbnail, const Frame& frame, std::uint32_t columns,
                 std::uint32_t rows)
    : thumbnail_(std::move(thumbnail)),
      aspect_(static_cast<float>(frame.width) / static_cast<float>(frame.height)),
      framing_(letterbox(aspect_)),
      columns_(columns),
      rows_(rows),
      fit_({0.125F, 0.125F, 0.125F, 0.125F, 0.125F, 0.125F, 0.125F, 0.125F}, 0.1F) {}

Witness::Framing Witness::letterbox(float aspect) const {
  const float ratio = aspect / thumbnail_->aspect();
  return {std::min(1.0F, ratio), std::min(1.0F, 1 / ratio)};
}

float Witness::sample(Framing framing, float x, float y) const {
  // The bars of a letterbox bleed into the picture's rim.
  constexpr float kInside = 0.48F;
  return thumbnail_->at(0.5F + std::clamp(x - 0.5F, -kInside, kInside) * framing.x,
                        0.5F + std::clamp(y - 0.5F, -kInside, kInside) * framing.y);
}

float Witness::judge(std::uint32_t column, std::uint32_t row, float level) {
  constexpr float kUsualDifference = 6;
  const float x = (static_cast<float>(column) + 0.5F) / static_cast<float>(columns_);
  const float y = (static_cast<float>(row) + 0.5F) / static_cast<float>(rows_);
  const auto cell_row = static_cast<std::size_t>(y * kCells);
  Cell& cell = cells_[cell_row * kCells + static_cast<std::size_t>(x * kCells)];
  cell.sum += level;
  cell.count += 1;
  if (column + 1 == columns_ && (row + 1) * kCells / rows_ != row * kCells / rows_) compare((row + 1) * kCells / rows_);
  const auto bin = [&](float across) {
    return Fit::bin_of(std::abs(level - sample(framing_, across, y)) / kUsualDifference);
  };
  return fit_.judge(bin(x), bin(x < 0.5F ? x + 0.3F : x - 0.3F));
}

bool Witness::matches(std::size_t cell_rows, unsigned orientation, Framing framing) const {
  constexpr std::array<float, 3> kSpots{0.17F, 0.5F, 0.83F};
  // In levels of 256, as a root mean square: what passes in a flat picture, and the share of its contrast on top.
  constexpr float kTolerance = 6;
  constexpr float kShareOfContrast = 0.4F;
  float count = 0;
  float sum = 0;
  float squares = 0;
  float errors = 0;
  for (std::size_t index = 0; index < cell_rows * kCells; ++index) {
    if (cells_[index].count == 0) continue;
    const std::size_t cell_row = index / kCells;
    float expected = 0;
    for (std::size_t spot = 0; spot < 9; ++spot) {
      float x = (static_cast<float>(index % kCells) + kSpots[spot % 3]) / kCells;
      float y = (static_cast<float>(cell_row) + kSpots[spot / 3]) / kCells;
      if ((orientation & 1) != 0) x = 1 - x;
      if ((orientation & 2) != 0) y = 1 - y;
      if ((orientation & 4) != 0) std::swap(x, y);
      expected += sample(framing, x, y) / 9;
    }
    const float level = cells_[index].sum / cells_[index].count;
    count += 1;
    sum += level;
    squares += level * level;
    errors += (level - expected) * (level - expected);
  }
  if (count == 0) return true;
  const float contrast = std::sqrt(std::max(0.0F, squares / count - sum * sum / (count * count)));
  return std::sqrt(errors / count) <= kTolerance + kShareOfContrast * contrast;
}

void Witness::compare(std::size_t cell_rows) {
  // With fewer MCUs than this, the cells are too ragged to compare.
  if (std::min(columns_, rows_) < 2 * kCells) return;
  for (unsigned orientation = 0; orientation < 8; ++orientation) {
    const Framing boxed = letterbox(orientation < 4 ? aspect_ : 1 / aspect_);
    const Framing cropped{1 / boxed.y, 1 / boxed.x};
    for (const Framing framing : {boxed, Framing{}, cropped}) {
      if (matches(cell_rows, orientation, framing)) return;
    }
  }
  // An editor may have left an old thumbnail, so this stays short of a seam.
  doubt_ = cell_rows == kCells ? kFaintSeam + 2 : kFaintSeam - 1;
}

}  // namespace fatinspect::content::jpeg
