// Seams in pictures that are stored sample by sample.
#pragma once

#include "content/pictures/seam_odds.hpp"
#include "fatinspect/types.hpp"

namespace fatinspect::content {

/// Compares rows in short pieces, of which it keeps only three sums each.
class RowSeams {
 public:
  /// A row has `samples` in all. In a sensor's mosaic, rows of the same colours are `distance` 2 apart.
  RowSeams(std::uint64_t samples, unsigned distance);

  /// Wider rows would make a copy dear.
  [[nodiscard]] static bool suits(std::uint64_t samples) { return samples >= kPiece && samples <= 1U << 18; }

  void add(std::uint16_t sample) {
    piece_[filled_++] = sample;
    if (--left_in_row_ == 0 || filled_ == kPiece) end_piece();
  }
  [[nodiscard]] SeamOdds& odds() { return odds_; }

 private:
  /// Each half holds whole pixels of one to four samples.
  static constexpr unsigned kPiece = 24;

  struct Piece {
    float level = 0;
    float tilt = 0;
    float hue = 0;     ///< which a break upsets in pixels of three samples
    float change = 0;  ///< from the row before
  };

  void end_piece();

  std::uint64_t samples_;
  std::uint64_t left_in_row_;
  std::array<std::uint16_t, kPiece> piece_{};
  unsigned filled_ = 0;
  std::vector<Piece> above_;
  std::size_t next_ = 0;
  bool has_above_ = false;
  float usual_change_ = 0;
  Fit levels_;
  Fit tilts_;
  Fit hues_;
  SeamOdds odds_;
};

}  // namespace fatinspect::content
