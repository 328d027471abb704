// The tree of beginnings that a search has tried. Each point is a reading up to some cluster.
#pragma once

#include "recovery/reading.hpp"

namespace fatinspect::recovery {

struct Point {
  const Point* before = nullptr;
  const Point* earlier_piece = nullptr;  ///< the last point of the piece before this one
  Run piece;                             ///< as far as this point
  std::uint32_t taken = 0;               ///< clusters in all
  Cost cost = 0;
  Cost reward = 0;
  std::uint64_t sure = 0;
  unsigned unmarked_gaps = 0;
  unsigned turns = 0;
  bool rounds_later_file = false;
  bool rounds_remnant = false;
  /// The validator after these clusters. Most points have none, and get it from an earlier one when it is needed.
  mutable std::shared_ptr<const content::Validator> state;
  mutable bool may_be_left = false;  ///< leaving it has been put on the list

  [[nodiscard]] Cost metric() const { return cost - reward; }
  [[nodiscard]] Runs runs() const;
  /// How many clusters from `cluster` on are not yet in this reading, at most `most`.
  [[nodiscard]] std::uint32_t room_from(Cluster cluster, std::uint32_t most) const;
};

/// The bytes of a reading up to `point`. It is cheap to make, and quick near its end.
class PathSource final : public content::Source {
 public:
  PathSource(const Grid& grid, const Point& point, std::optional<std::uint64_t> size);

  [[nodiscard]] std::uint64_t size() const override { return size_; }
  [[nodiscard]] Bytes view(std::uint64_t position, std::uint64_t length, Buffer& scratch) const override;

 private:
  const Grid& grid_;
  const Point& point_;
  std::uint64_t size_;
};

}  // namespace fatinspect::recovery
