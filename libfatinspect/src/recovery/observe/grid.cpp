#include "recovery/observe/grid.hpp"

namespace fatinspect::recovery {

Run Grid::stored() const {
  const std::uint64_t bytes = geometry.data_area().within({0, image.size()}).length;
  return {Cluster{kFirstDataCluster}, static_cast<std::uint32_t>(geometry.clusters_for(bytes))};
}

Cluster Grid::after(Run run) const { return {run.end() == geometry.clusters().end() ? kFirstDataCluster : run.end()}; }

Bytes Grid::start_of(Cluster cluster, std::uint64_t most, Buffer& scratch) const {
  return image.view_once({geometry.offset_of(cluster), std::min(most, cluster_bytes())}, scratch);
}

Fill Grid::fill_after(Cluster last, std::uint64_t size) const {
  // Many formats end in a few zero bytes of their own, but hardly any in this many.
  constexpr std::uint64_t kLastBytes = 12;
  const std::uint64_t sector = std::min(cluster_bytes(), kSectorBytes);
  const std::uint64_t used = (size - 1) % cluster_bytes() + 1;
  const std::uint64_t before = std::min(used, kLastBytes);
  const std::uint64_t rest = (sector - used % sector) % sector;
  Buffer scratch;
  const Bytes bytes = image.view_once({geometry.offset_of(last) + used - before, before + rest}, scratch);
  if (bytes.size() < before + rest || rest == 0) return Fill::unknown;
  if (!is_zero(bytes.subspan(before))) return Fill::other;
  return is_zero(bytes.first(before)) ? Fill::unknown : Fill::zeros;
}

RunsSource::RunsSource(const Grid& grid, const Runs& runs, std::uint64_t size) : grid_(grid), runs_(runs) {
  std::uint64_t end = 0;
  ends_.reserve(runs.size());
  for (const Run& run : runs) {
    end += run.count * grid.cluster_bytes();
    ends_.push_back(end);
  }
  size_ = std::min(size, end);
}

Bytes RunsSource::view(std::uint64_t position, std::uint64_t length, Buffer& scratch) const {
  if (position >= size_) return {};
  length = std::min(length, size_ - position);
  auto index = static_cast<std::size_t>(std::ranges::upper_bound(ends_, position) - ends_.begin());
  const auto part_from = [&](std::uint64_t at, std::uint64_t most) {
    const std::uint64_t left = ends_[index] - at;
    return Extent{grid_.geometry.extent_of(runs_[index]).end() - left, std::min(left, most)};
  };
  if (position + length <= ends_[index]) return grid_.image.view_once(part_from(position, length), scratch);
  scratch.clear();
  for (Buffer part_scratch; scratch.size() < length; ++index) {
    const Extent wanted = part_from(position + scratch.size(), length - scratch.size());
    const Bytes part = grid_.image.view(wanted, part_scratch);
    scratch.insert(scratch.end(), part.begin(), part.end());
    if (part.size() < wanted.length) break;
  }
  return scratch;
}

Runs first_clusters_of(const Runs& runs, std::uint64_t count) {
  Runs kept;
  for (Run run : runs) {
    run.count = static_cast<std::uint32_t>(std::min<std::uint64_t>(run.count, count));
    append(kept, run);
    count -= run.count;
  }
  return kept;
}

}  // namespace fatinspect::recovery
