#include "content/pictures/row_seams.hpp"

#include <cmath>

#include "base/bytes.hpp"

namespace fatinspect::content {
namespace {

constexpr Fit::Shares kUsualRowChanges{0.3F, 0.2F, 0.2F, 0.14F, 0.08F, 0.04F, 0.02F, 0.02F};

}  // namespace

RowSeams::RowSeams(std::uint64_t samples, unsigned distance)
    : samples_(samples),
      left_in_row_(samples),
      above_(divide_up(samples, kPiece) * distance),
      levels_(kUsualRowChanges, 0.3F),
      tilts_(kUsualRowChanges, 0.1F),
      hues_(kUsualRowChanges, 0.3F),
      odds_(above_.size()) {}

void RowSeams::end_piece() {
  // The measures are not independent.
  constexpr float kWeight = 0.6F;
  constexpr float kMemory = 1024;
  // Colour changes much less from row to row than brightness does.
  constexpr float kHueGain = 4;
  constexpr std::size_t kStrangerDistance = 11;
  std::array<int, 2> halves{};
  int hue = 0;
  for (std::size_t index = 0; index < kPiece; index += 3) {
    halves[index / (kPiece / 2)] += piece_[index] + piece_[index + 1] + piece_[index + 2];
    hue += piece_[index] - piece_[index + 2];
  }
  Piece piece{static_cast<float>(halves[0] + halves[1]), static_cast<float>(halves[0] - halves[1]),
              static_cast<float>(hue)};
  Piece& above = above_[next_];
  float evidence = 0;
  if (has_above_) {
    const Piece& stranger = above_[(next_ + kStrangerDistance) % above_.size()];
    const float scale = 1 / (above.change / 2 + usual_change_ / 2 + 1);
    const auto bin = [scale](float difference) { return Fit::bin_of(std::abs(difference) * scale); };
    evidence = levels_.judge(bin(piece.level - above.level), bin(piece.level - stranger.level)) +
               tilts_.judge(bin(piece.tilt - above.tilt), bin(piece.tilt - stranger.tilt)) +
               hues_.judge(bin(kHueGain * (piece.hue - above.hue)), bin(kHueGain * (piece.hue - stranger.hue)));
    piece.change = (std::abs(piece.level - above.level) + std::abs(piece.tilt - above.tilt)) / 2;
    usual_change_ += (piece.change + 1 - usual_change_) / kMemory;
  } else {
    // Until there is a row above, the change along the row stands in.
    piece.change = std::abs(piece.tilt);
    usual_change_ += (piece.change - usual_change_) / static_cast<float>(next_ + 1);
  }
  odds_.add(kWeight * evidence, has_above_ && piece.change == 0);
  above = piece;
  piece_ = {};
  filled_ = 0;
  if (left_in_row_ == 0) left_in_row_ = samples_;
  if (++next_ == above_.size()) {
    next_ = 0;
    has_above_ = true;
  }
}

}  // namespace fatinspect::content
