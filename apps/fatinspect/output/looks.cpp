#include "output/looks.hpp"

namespace fatinspect::app {

Look look_of(RegionKind kind) {
  using enum RegionKind;
  switch (kind) {
    case mbr:
    case ebr:
    case partition_map:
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

}  // namespace fatinspect::app
