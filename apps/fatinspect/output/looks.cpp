#include "output/looks.hpp"

namespace fatinspect::app {

Look look_of(RegionKind kind) {
  using enum RegionKind;
  constexpr Style kTable{"97;45"};
  constexpr Style kBoot{"97;41"};
  constexpr Style kAllocation{"30;43"};
  switch (kind) {
    case mbr: return {'T', kTable, "#9c4dcc"};
    case ebr: return {'T', kTable, "#c99be8"};
    case partition_map: return {'T', kTable, "#7a1f7a"};
    case gpt_header: return {'T', kTable, "#4b2a99"};
    case gpt_entries: return {'T', kTable, "#8c80e8"};
    case boot_sector: return {'B', kBoot, "#7a3b12"};
    case backup_boot_sector: return {'B', kBoot, "#b9773f"};
    case fsinfo: return {'B', kBoot, "#ffb3a7"};
    case fat: return {'F', kAllocation, "#e6c200"};
    case bitmap: return {'F', kAllocation, "#a3a500"};
    case upcase: return {'F', kAllocation, "#c5e17a"};
    case directory: return {'d', Style{"30;42"}, "#1b9e77"};
    case file: return {'#', Style{"97;44"}, "#2b6cb0"};
    case file_slack: return {'s', Style{"30;46"}, "#90cdf4"};
    case free: return {'.', style::kFaint, "#d3d9e2"};
    case lost: return {'L', Style{"1;31"}, "#e7298a"};
    case bad: return {'X', Style{"1;31"}, "#111111"};
    case unknown: return {'?', style::kDoubt, "#6b6b2a"};
    case other_fs: return {'o', Style{"30;47"}, "#718096"};
    case reserved: return {'r', style::kName, "#cbb994"};
    case fat_slack: return {'r', style::kName, "#fff08a"};
    case volume_slack: return {'r', style::kName, "#7fd6c2"};
    case partition_slack: return {'r', style::kName, "#00b3c7"};
    case unpartitioned: break;
  }
  return {'_', style::kFaint, "#a4adba"};
}

Shade shade_of(RegionKind kind) { return {look_of(kind).rgb, describe(kind)}; }

Shade shade_of(Finds finds) {
  switch (finds) {
    case Finds::deleted: return {"#d1341f", "deleted or lost files that have an entry"};
    case Finds::carved: return {"#ff9a1f", "carved files, known by their content alone"};
    case Finds::other_data: return {"#f3d3b0", "unused, with data that no file accounts for"};
    case Finds::empty: break;
  }
  return {"#eef1f5", "unused and empty"};
}

std::vector<Shade> all_shades() {
  std::vector<Shade> shades;
  for (const RegionKind kind : region_kinds()) shades.push_back(shade_of(kind));
  shades.push_back(kClustersShade);
  for (const Finds finds : {Finds::deleted, Finds::carved, Finds::other_data, Finds::empty})
    shades.push_back(shade_of(finds));
  return shades;
}

}  // namespace fatinspect::app
