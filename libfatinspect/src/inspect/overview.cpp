#include "fatinspect/overview.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/bytes.hpp"
#include "fatinspect/text.hpp"

namespace fatinspect {
namespace {

/// The bytes of each kind in one cell.
class CellTally {
 public:
  void add(RegionKind kind, std::uint64_t bytes) { of(kind) += bytes; }

  /// The kind to show. The tally is then empty again.
  RegionKind take_winner() {
    if (of(RegionKind::file) != 0) of(RegionKind::file) += std::exchange(of(RegionKind::file_slack), 0);
    of(RegionKind::free) = std::min<std::uint64_t>(of(RegionKind::free), 1);
    const auto winner = static_cast<RegionKind>(std::ranges::max_element(bytes_) - bytes_.begin());
    std::ranges::fill(bytes_, 0);
    return winner;
  }

 private:
  std::uint64_t& of(RegionKind kind) { return bytes_[static_cast<std::size_t>(kind)]; }

  std::vector<std::uint64_t> bytes_ = std::vector<std::uint64_t>(region_kinds().size());
};

void add_part(std::vector<Overview::Part>& parts, const Region& region) {
  const bool in_clusters =
      region.volume != nullptr && region.volume->geometry().data_area().contains(region.extent.offset);
  if (!in_clusters) {
    parts.push_back({region.extent, region.partition, region.kind, region.owner ? "root directory" : describe(region)});
  } else if (!parts.empty() && !parts.back().kind) {
    parts.back().extent.length += region.extent.length;
  } else {
    const Geometry& geometry = region.volume->geometry();
    parts.push_back({region.extent, region.partition, std::nullopt,
                     fmt::format("{} clusters of {}", name_of(geometry.type), format_size(geometry.cluster_bytes()))});
  }
}

}  // namespace

std::string describe(const Region& region) {
  const std::string_view text = describe(region.kind);
  return region.detail.empty() ? std::string{text} : fmt::format("{} ({})", text, region.detail);
}

Overview survey(const Layout& layout, Extent range, std::size_t most_cells, std::uint64_t unit) {
  if (most_cells == 0 || unit == 0) throw Error("an overview needs cells, and a unit for them", Error::Kind::usage);
  const std::uint64_t units_in_cell = divide_up(divide_up(range.length, unit), most_cells);
  Overview overview{.range = range, .cell_bytes = std::max<std::uint64_t>(1, units_in_cell) * unit};
  CellTally cell;
  layout.regions(range, [&](const Region& region) {
    overview.totals[region.kind] += region.extent.length;
    for (Offset at = region.extent.offset; at < region.extent.end();) {
      const Offset cell_end = std::min(range.end(), range.offset + (overview.cells.size() + 1) * overview.cell_bytes);
      const Offset end = std::min(cell_end, region.extent.end());
      cell.add(region.kind, end - at);
      if (end == cell_end) overview.cells.push_back(cell.take_winner());
      at = end;
    }
    add_part(overview.parts, region);
  });
  return overview;
}

Coverage coverage_of(const Disk& disk, const Layout& layout, Extent part) {
  Coverage coverage;
  for (const Volume& volume : layout.volumes()) {
    if (!part.contains(volume.geometry().offset)) continue;
    coverage.volumes.push_back(volume);
    coverage.volumes_end = std::max(coverage.volumes_end, volume.geometry().extent().end());
  }
  for (const Partition& partition : disk.table().partitions) {
    coverage.partitions_end = std::max(coverage.partitions_end, partition.extent.end());
    const auto is_in_it = [&](const Volume& volume) { return volume.partition() == partition.number; };
    if (!partition.extended && std::ranges::none_of(coverage.volumes, is_in_it))
      coverage.unexamined.push_back(partition);
  }
  return coverage;
}

}  // namespace fatinspect
