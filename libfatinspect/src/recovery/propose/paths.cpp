#include "recovery/propose/paths.hpp"

namespace fatinspect::recovery {

Runs Point::runs() const {
  Runs backward;
  for (const Point* at = this; at != nullptr; at = at->earlier_piece) backward.push_back(at->piece);
  std::ranges::reverse(backward);
  Runs forward;
  for (const Run& run : backward) append(forward, run);
  return forward;
}

std::uint32_t Point::room_from(Cluster cluster, std::uint32_t most) const {
  // Only desktop drivers go back, and in few pieces; a log of thousands of pieces only ever goes on.
  constexpr unsigned kMostPieces = 256;
  unsigned pieces = 0;
  for (const Point* at = this; at != nullptr && pieces < kMostPieces; at = at->earlier_piece, ++pieces) {
    if (at->piece.contains(cluster)) return 0;
    if (at->piece.first.number > cluster.number) most = std::min(most, at->piece.first.number - cluster.number);
  }
  return most;
}

PathSource::PathSource(const Grid& grid, const Point& point, std::optional<std::uint64_t> size)
    : grid_(grid), point_(point), size_(point.taken * grid.cluster_bytes()) {
  if (size) size_ = std::min(size_, *size);
}

Bytes PathSource::view(std::uint64_t position, std::uint64_t length, Buffer& scratch) const {
  if (position >= size_) return {};
  const std::uint64_t end = position + std::min(length, size_ - position);
  const std::uint64_t cluster_bytes = grid_.cluster_bytes();
  Runs backward;
  std::uint64_t start = 0;
  for (const Point* at = &point_; at != nullptr; at = at->earlier_piece) {
    start = (at->taken - at->piece.count) * cluster_bytes;
    if (start <= position && backward.empty())
      return grid_.image.view({grid_.geometry.offset_of(at->piece.first) + position - start, end - position}, scratch);
    if (start < end) backward.push_back(at->piece);
    if (start <= position) break;
  }
  std::ranges::reverse(backward);
  return RunsSource{grid_, backward, end - start}.view(position - start, end - position, scratch);
}

}  // namespace fatinspect::recovery
