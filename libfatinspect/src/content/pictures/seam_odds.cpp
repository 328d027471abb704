#include "content/pictures/seam_odds.hpp"

#include <bit>
#include <cmath>
#include <numeric>

#include "content/validator.hpp"

namespace fatinspect::content {

namespace {

/// A sensor's noise leaves few pieces exactly like the one above.
constexpr double kRepeatsInDrawing = 0.3;

}  // namespace

Fit::Fit(const Shares& expected, float wild) : wild_(wild) {
  constexpr float kPiecesExpected = 48;
  for (std::size_t bin = 0; bin < kBins; ++bin) neighbours_[bin] = strangers_[bin] = expected[bin] * kPiecesExpected;
  refresh();
}

std::size_t Fit::bin_of(float ratio) {
  constexpr int kExponentOfAnEighth = 124;
  const auto exponent = static_cast<int>(std::bit_cast<std::uint32_t>(ratio) >> 23 & 0xFF);
  return static_cast<std::size_t>(std::clamp(exponent - kExponentOfAnEighth, 0, int{kBins} - 1));
}

void Fit::refresh() {
  // Some rows' worth: one foreign row must not come to look usual.
  constexpr float kMemory = 4096;
  // No single piece is proof, either way.
  constexpr float kLeastShare = 0.002F;
  constexpr float kFitsByChance = 0.1F;
  const float total = std::accumulate(neighbours_.begin(), neighbours_.end(), 0.0F);
  const float kept = std::min(1.0F, kMemory / total);
  for (std::size_t bin = 0; bin < kBins; ++bin) {
    const float intact = neighbours_[bin] / total;
    const float foreign =
        kFitsByChance * intact + wild_ / kBins + (1 - kFitsByChance - wild_) * strangers_[bin] / total;
    evidence_[bin] = std::log((foreign + kLeastShare) / (intact + kLeastShare));
    // The floor keeps an unused bin out of the slow, denormal numbers.
    neighbours_[bin] = std::max(neighbours_[bin] * kept, kLeastShare);
    strangers_[bin] = std::max(strangers_[bin] * kept, kLeastShare);
  }
  until_refresh_ = static_cast<unsigned>(total / 4);
}

SeamOdds::SeamOdds(std::uint64_t pieces_per_row, Use use) : row_(pieces_per_row), use_(use) {
  // A real edge stays exactly between two rows for a few pieces, and for a small part of the picture's width.
  constexpr double kShareOfRow = 0.05;
  edge_goes_on_ = 1 - 1 / std::clamp(kShareOfRow * static_cast<double>(row_), 3.0, 7.0);
  // The odds are taken at their peak, and few boundaries are breaks to begin with. A short row has fewer chances of a
  // false peak, and less evidence to spare for a true one.
  constexpr double kMostAllowance = 150;
  constexpr double kFullRow = 120;
  const double share = use == Use::proving ? std::pow(static_cast<double>(row_) / kFullRow, 3) : 1;
  allowance_ = std::clamp(kMostAllowance * share, 1.0, kMostAllowance);
}

void SeamOdds::open(std::uint64_t boundary) {
  open_until_ = piece_ + row_;
  // While an earlier boundary is under suspicion, it is the better explanation.
  if (odds_ > 1) return;
  boundary_ = boundary;
  odds_ = 1;
  peak_ = 1;
}

void SeamOdds::reach(std::uint64_t position, bool is_boundary) {
  constexpr double kSuspect = 20;
  constexpr std::uint64_t kMarksPerRow = 8;
  // Enough pieces to notice a break, also in a narrow picture.
  constexpr std::uint64_t kMargin = 32;
  is_broken_ = is_broken_ || misfit() >= kFaintSeam;
  if (is_boundary && piece_ >= row_) {
    open(position);
  } else if (is_boundary && (first_row_.empty() || first_row_.back().piece != piece_)) {
    first_row_.push_back({position, piece_});
  }
  if (is_broken_) return;
  const bool is_clean = odds_ < kSuspect && short_edge_ + long_edge_ < 0.5;
  while (!unconfirmed_.empty() && unconfirmed_.front().piece + row_ + kMargin <= piece_) {
    if (is_clean) sure_ = unconfirmed_.front().position;
    unconfirmed_.erase(unconfirmed_.begin());
  }
  if (unconfirmed_.empty() || unconfirmed_.back().piece + row_ / kMarksPerRow < piece_)
    unconfirmed_.push_back({position, piece_});
}

void SeamOdds::add(float evidence, bool is_repeat) {
  // Drawings and screenshots are full of edges that fall exactly between rows, so their rate is learnt.
  constexpr double kEdgesExpected = 0.5;
  constexpr double kPiecesExpected = 500;
  // Frames and bars run across the whole picture.
  constexpr double kLongEdgeStartsRow = 2e-3;
  constexpr double kLongEdgeStarts = 1e-10;
  // In a drawing, a ruled line may start anywhere.
  constexpr double kRuledLineStarts = 1e-3;
  constexpr std::uint64_t kRowsRemembered = 8;
  constexpr double kLongEdgeGoesOn = 0.998;
  constexpr float kMostEvidence = 3;
  constexpr double kMostOdds = 1e16;
  constexpr double kLeastOdds = 1e-16;

  if (!first_row_.empty() && first_row_.front().piece + row_ == piece_) {
    open(std::max(boundary_, first_row_.front().position));
    first_row_.erase(first_row_.begin());
  }
  const double ratio = std::exp(std::clamp(evidence, -kMostEvidence, kMostEvidence));
  const double plain = std::max(0.0, 1 - short_edge_ - long_edge_);
  const double onset = plain * (edges_seen_ + kEdgesExpected) / (static_cast<double>(piece_) + kPiecesExpected);
  const double on_short = short_edge_ * edge_goes_on_ + onset;
  const double long_onset = repeats_ > kRepeatsInDrawing ? plain * kRuledLineStarts : kLongEdgeStarts;
  const double on_long =
      column_ == 0 ? long_edge_ / 2 + plain * kLongEdgeStartsRow : long_edge_ * kLongEdgeGoesOn + long_onset;
  const double gain = ratio / (1 + (on_short + on_long) * (ratio - 1));
  const double rise = on_short * gain - short_edge_;
  if (rise > 0 && short_edge_ + rise > 0.5) edges_seen_ += rise;
  short_edge_ = on_short * gain;
  long_edge_ = on_long * gain;
  odds_ = piece_ < open_until_ ? std::clamp(odds_ * gain, kLeastOdds, kMostOdds) : 0;
  peak_ = std::max(peak_, odds_);
  if (piece_ >= row_) {
    const auto memory = static_cast<double>(std::min(piece_, kRowsRemembered * row_));
    repeats_ += ((is_repeat ? 1 : kLeastOdds) - repeats_) / memory;
  }
  ++piece_;
  if (++column_ == row_) column_ = 0;
}

float SeamOdds::misfit() const {
  if (peak_ <= allowance_) return 0;
  const auto misfit = static_cast<float>(std::log(peak_ / allowance_));
  // In a drawing, a line that starts just at the boundary can't be told from a break, so it proves nothing either.
  return use_ == Use::proving && repeats_ > kRepeatsInDrawing ? std::max(misfit, kFaintSeam) : misfit;
}

}  // namespace fatinspect::content
