#include "content/jpeg/edges.hpp"

#include <cmath>
#include <utility>

namespace fatinspect::content::jpeg {
namespace {

// What each vertical frequency adds to a block's first and second row. The last two rows mirror these.
constexpr std::array<float, 8> kFirstRow{0.125F, 0.17338F, 0.16332F, 0.14698F, 0.125F, 0.09821F, 0.06765F, 0.03449F};
constexpr std::array<float, 8> kSecondRow{0.125F,  0.14698F,  0.06765F,  -0.03449F,
                                          -0.125F, -0.17338F, -0.16332F, -0.09821F};

constexpr Fit::Shares kUsualSteps{0.3F, 0.22F, 0.2F, 0.14F, 0.07F, 0.035F, 0.02F, 0.015F};
constexpr Fit::Shares kUsualShapes{0.04F, 0.06F, 0.1F, 0.25F, 0.25F, 0.12F, 0.1F, 0.08F};

}  // namespace

Edges::Edges(const Frame& frame, const ScanHeader& header, std::shared_ptr<const Thumbnail> thumbnail,
             std::shared_ptr<Thumbnail> canvas)
    : has_only_levels_(header.last == 0), columns_(header.columns(frame)) {
  const float unit = static_cast<float>(1U << header.shift) / (frame.precision == 8 ? 1.0F : 16.0F);
  for (const ScanHeader::Part& part : header.parts) {
    Block steps{};
    for (std::size_t place = 0; place < 64; ++place)
      steps[kBlockPlaces[place]] = unit * static_cast<float>(std::max<std::uint16_t>(part.quantisation[place], 1));
    // A break throws the level off by any amount, which shows most where the picture is flat.
    planes_.push_back({part.across,
                       part.down,
                       steps,
                       0.25F + steps[0] / 8,
                       std::vector<Edge>(std::size_t{columns_} * part.across),
                       {Fit{kUsualSteps, 0.4F}, Fit{kUsualSteps, 0.25F}, Fit{kUsualSteps, 0.1F}},
                       Fit{kUsualShapes, 0}});
  }
  if (header.parts[0].component != 0) return;
  canvas_ = std::move(canvas);
  // The first of four components is no brightness.
  if (thumbnail && frame.height != 0 && frame.components.size() < 4)
    witness_.emplace(std::move(thumbnail), frame, columns_, header.rows(frame));
}

void Edges::add_block(std::size_t part, unsigned x, unsigned y, Block& block) {
  Plane& plane = planes_[part];
  const std::size_t column = std::size_t{column_} * plane.across + x;
  Profile even{};
  Profile odd{};
  float even_slope = 0;
  float odd_slope = 0;
  for (std::size_t place = 0; place < 32; ++place) block[place] *= plane.steps[place];
  for (std::size_t down = 0; down < 8; down += 2) {
    for (std::size_t across = 0; across < 4; ++across) {
      even[across] += block[down * 4 + across] * kFirstRow[down];
      odd[across] += block[down * 4 + 4 + across] * kFirstRow[down + 1];
    }
    even_slope += block[down * 4] * (kSecondRow[down] - kFirstRow[down]);
    odd_slope += block[down * 4 + 4] * (kSecondRow[down + 1] - kFirstRow[down + 1]);
  }
  if (part == 0) brightness_ += block[0];
  if (part == 0 && canvas_) canvas_->paint(static_cast<std::uint32_t>(column), row_ * plane.down + y, block);
  // The last column may hold filler.
  if (y == 0 && row_ != 0 && column_ + 1 != columns_) {
    compare(plane, column,
            {{even[0] + odd[0], even[1] + odd[1], even[2] + odd[2], even[3] + odd[3]}, odd_slope + even_slope});
  }
  if (y + 1 == plane.down) {
    plane.above[column] = {{even[0] - odd[0], even[1] - odd[1], even[2] - odd[2], even[3] - odd[3]},
                           odd_slope - even_slope};
  }
}

void Edges::compare(Plane& plane, std::size_t column, const Edge& top) {
  constexpr std::size_t kStrangerDistance = 16;
  const Edge& above = plane.above[column];
  const std::size_t far = column + kStrangerDistance;
  const Edge& stranger = plane.above[far < plane.above.size() ? far : column / 2];

  // The step across the border, against the slopes on both sides of it and the rounding of the coefficients.
  float activity =
      std::abs(top.slope) + std::abs(above.slope) + (std::abs(top.profile[1]) + std::abs(above.profile[1])) / 4;
  if (has_only_levels_) activity = std::abs(above.profile[0] - plane.above[column + 1].profile[0]);
  is_repeat_ = is_repeat_ && activity == 0 && top.profile[0] == above.profile[0];
  const float scale = 1 / (activity + plane.rounding);
  const auto step_from = [&](const Edge& edge) {
    return Fit::bin_of(std::abs(top.profile[0] - edge.profile[0] - (top.slope + edge.slope) / 2) * scale);
  };
  const std::size_t busyness = (activity > plane.rounding ? 1U : 0U) + (activity > 5 * plane.rounding ? 1U : 0U);
  evidence_ += plane.levels[busyness].judge(step_from(above), step_from(stranger));
  if (has_only_levels_) return;

  // Shapes along the border agree in an intact picture. After a break they are as likely to be opposed.
  float agreement = 0;
  float energy = plane.rounding * plane.rounding;
  for (std::size_t across = 1; across < 4; ++across) {
    agreement += top.profile[across] * above.profile[across];
    energy += top.profile[across] * top.profile[across] + above.profile[across] * above.profile[across];
  }
  if (agreement == 0) return;
  const auto bin = static_cast<std::size_t>(std::clamp(4 + 8 * agreement / energy, 0.0F, 7.0F));
  evidence_ += plane.shapes.judge(bin, Fit::kBins - 1 - bin);
}

void Edges::end_mcu(SeamOdds& odds) {
  // Neighbouring blocks are far from independent, and many share one pixel of the thumbnail.
  constexpr float kEdgeWeight = 0.7F;
  constexpr float kWitnessWeight = 0.15F;
  float evidence = kEdgeWeight * std::exchange(evidence_, 0.0F);
  const float level = std::exchange(brightness_, 0.0F) / static_cast<float>(8 * planes_[0].across * planes_[0].down);
  if (witness_) evidence += kWitnessWeight * witness_->judge(column_, row_, level);
  // Coarse steps make a photo's sky as flat as a drawing.
  constexpr float kCoarseStep = 8;
  const bool is_repeat = std::exchange(is_repeat_, true) && !has_only_levels_ && planes_[0].steps[0] < kCoarseStep;
  odds.add(evidence, is_repeat);
  if (++column_ == columns_) {
    column_ = 0;
    ++row_;
  }
}

}  // namespace fatinspect::content::jpeg
