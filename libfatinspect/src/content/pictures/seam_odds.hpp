// The odds that a picture breaks at a cluster boundary, from how each piece of a row fits the row above.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace fatinspect::content {

/// Learns how one measure of difference falls for true neighbours and for strangers within the same picture.
class Fit {
 public:
  static constexpr std::size_t kBins = 8;
  using Shares = std::array<float, kBins>;

  /// `expected` stands for true neighbours until the picture has shown its own. `wild` is the share of foreign pieces
  /// that are unlike anything in the picture.
  Fit(const Shares& expected, float wild);

  /// A bin for each doubling, from under 1/4 to 16 and more.
  [[nodiscard]] static std::size_t bin_of(float ratio);

  /// The log odds that a piece in the bin `neighbour` is foreign. Learns from both.
  float judge(std::size_t neighbour, std::size_t stranger) {
    neighbours_[neighbour] += 1;
    strangers_[stranger] += 1;
    if (--until_refresh_ == 0) refresh();
    return evidence_[neighbour];
  }

 private:
  void refresh();

  Shares neighbours_{};
  Shares strangers_{};
  Shares evidence_{};
  float wild_;
  unsigned until_refresh_ = 0;
};

/// Weighs "foreign from the boundary on" against "intact, with real edges here and there". A real edge may start
/// anywhere, so a poor fit speaks against a boundary as far as it starts just there, and lasts.
class SeamOdds {
 public:
  /// Where a verdict of `verified` rests on it, a missed break is worse than a false one.
  enum class Use { steering, proving };

  explicit SeamOdds(std::uint64_t pieces_per_row, Use use = Use::steering);

  /// All pieces before `position` have been added. Call it at each sector boundary, after reading misfit().
  void reach(std::uint64_t position, bool is_boundary);
  /// The next piece, with the log odds that it is foreign, and whether it is exactly like the one above.
  void add(float evidence, bool is_repeat = false);

  [[nodiscard]] std::uint64_t boundary() const { return boundary_; }
  [[nodiscard]] float misfit() const;
  /// A clean row has been seen after this position.
  [[nodiscard]] std::uint64_t sure() const { return sure_; }

 private:
  struct Mark {
    std::uint64_t position;
    std::uint64_t piece;
  };

  void open(std::uint64_t boundary);

  std::uint64_t row_;
  Use use_;
  double edge_goes_on_ = 0;
  double allowance_ = 1;
  std::uint64_t piece_ = 0;
  std::uint64_t column_ = 0;
  // The chances of being on an edge, if the picture is intact.
  double short_edge_ = 0;
  double long_edge_ = 0;
  double edges_seen_ = 0;
  double repeats_ = 0;  // their share in the last rows
  std::uint64_t boundary_ = 0;
  std::uint64_t open_until_ = 0;
  double odds_ = 0;
  double peak_ = 0;
  bool is_broken_ = false;
  std::vector<Mark> first_row_;  // boundaries that can only be judged from below
  std::vector<Mark> unconfirmed_;
  std::uint64_t sure_ = 0;
};

}  // namespace fatinspect::content
