#include "output/overview.hpp"

#include <algorithm>
#include <utility>

#include "fatinspect/text.hpp"

namespace fatinspect::app {

Look look_of(RegionKind kind) {
  using enum RegionKind;
  switch (kind) {
    case mbr:
    case ebr:
    case gpt_header:
    case gpt_entries: return {'T', Style{"97;45"}, "#9c4dcc"};
    case boot_sector:
    case backup_boot_sector:
    case fsinfo: return {'B', Style{"97;41"}, "#d95f02"};
    case fat:
    case bitmap:
    case upcase: return {'F', Style{"30;43"}, "#e6ab02"};
    case directory: return {'d', Style{"30;42"}, "#1b9e77"};
    case file: return {'#', Style{"97;44"}, "#2b6cb0"};
    case file_slack: return {'s', Style{"30;46"}, "#90cdf4"};
    case free: return {'.', style::kFaint, "#e8ecf1"};
    case lost: return {'L', Style{"1;31"}, "#e7298a"};
    case bad: return {'X', Style{"1;31"}, "#a50f15"};
    case unknown: return {'?', style::kDoubt, "#8c6d31"};
    case other_fs: return {'o', Style{"30;47"}, "#718096"};
    case reserved:
    case fat_slack:
    case volume_slack:
    case partition_slack: return {'r', style::kName, "#cbb994"};
    case unpartitioned: break;
  }
  return {'_', style::kFaint, "#b8c0cc"};
}

std::string describe(const Region& region) {
  const std::string_view text = describe(region.kind);
  return region.detail.empty() ? std::string{text} : fmt::format("{} ({})", text, region.detail);
}

Overview survey(const Layout& layout, Extent range, std::size_t most_cells, std::uint64_t unit) {
  Overview overview{
      .range = range,
      .cell_bytes = std::max<std::uint64_t>(1, (range.length + most_cells * unit - 1) / (most_cells * unit)) * unit};
  std::vector<std::uint64_t> in_cell(region_kinds().size());
  const auto close_cell = [&] {
    auto& free = in_cell[static_cast<std::size_t>(RegionKind::free)];
    auto& slack = in_cell[static_cast<std::size_t>(RegionKind::file_slack)];
    auto& file = in_cell[static_cast<std::size_t>(RegionKind::file)];
    if (file != 0) file += std::exchange(slack, 0);
    free = std::min<std::uint64_t>(free, 1);
    overview.cells.push_back(static_cast<RegionKind>(std::ranges::max_element(in_cell) - in_cell.begin()));
    std::ranges::fill(in_cell, 0);
  };
  layout.regions(range, [&](const Region& region) {
    overview.totals[region.kind] += region.extent.length;
    for (Offset at = region.extent.offset; at < region.extent.end();) {
      const Offset cell_end = std::min(range.end(), range.offset + (overview.cells.size() + 1) * overview.cell_bytes);
      const Offset end = std::min(cell_end, region.extent.end());
      in_cell[static_cast<std::size_t>(region.kind)] += end - std::exchange(at, end);
      if (end == cell_end) close_cell();
    }
    const bool clusters =
        region.volume != nullptr && region.volume->geometry().data_area().contains(region.extent.offset);
    if (clusters && !overview.parts.empty() && !overview.parts.back().kind) {
      overview.parts.back().extent.length += region.extent.length;
    } else if (clusters) {
      const Geometry& geometry = region.volume->geometry();
      overview.parts.push_back(
          {region.extent,
           region.partition,
           {},
           fmt::format("{} clusters of {}", name_of(geometry.type), format_size(geometry.cluster_bytes()))});
    } else {
      overview.parts.push_back(
          {region.extent, region.partition, region.kind, region.owner ? "root directory" : describe(region)});
    }
  });
  return overview;
}

}  // namespace fatinspect::app
