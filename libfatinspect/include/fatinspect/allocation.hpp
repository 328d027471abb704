// The FATs, and exFAT's bitmap and up-case table.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fatinspect/link.hpp"
#include "fatinspect/volume.hpp"

namespace fatinspect {

/// Visits the entries of `range` in one FAT copy, as far as the FAT and the image hold them.
void read_fat(const Volume& volume, unsigned copy, Run range, const std::function<void(const FatEntry&)>& visit);

/// What an entry says, in words.
[[nodiscard]] std::string describe(const Volume& volume, const FatEntry& entry);

/// Where the entry for `cluster` starts in one FAT copy.
[[nodiscard]] Offset fat_entry_offset(const Volume& volume, unsigned copy, Cluster cluster);

/// `unknown` is for clusters whose FAT entry or bitmap bit is not in the image.
enum class ClusterState { free, used, bad, unknown };

[[nodiscard]] std::string_view name_of(ClusterState state);

/// Visits `range` in runs of one state: by the FAT, or on exFAT by the bitmap.
void scan_allocation(const Volume& volume, Run range, const std::function<void(Run, ClusterState)>& visit);

struct ClusterCounts {
  std::uint64_t free = 0;
  std::uint64_t used = 0;
  std::uint64_t bad = 0;
  std::uint64_t unknown = 0;
};

[[nodiscard]] ClusterCounts count_allocation(const Volume& volume);

/// The live file or directory that holds `cluster`. exFAT's own tables appear as /$Bitmap and /$UpCase.
[[nodiscard]] std::optional<Entry> owner_of(const Volume& volume, Cluster cluster);

/// Neighbouring entries in which the FAT copies differ, all of one owner.
struct FatMismatch {
  Run range;
  std::string path;  ///< empty when no copy gives the clusters to a live entry
  /// For each copy, whether its chain for that entry ends properly and fits the entry's size.
  std::vector<bool> fits;
};

struct FatComparison {
  std::vector<FatMismatch> mismatches;
  bool complete = true;  ///< false when the image ends inside the FATs
};

[[nodiscard]] FatComparison compare_fats(const Volume& volume);

/// One of exFAT's two system files.
struct SystemTable {
  Entry entry;
  Content content;
  Structure directory_entry;
};

/// Throws Error unless the volume is exFAT and has a bitmap.
[[nodiscard]] SystemTable bitmap_table(const Volume& volume);

struct UpcaseTable {
  SystemTable table;
  std::uint32_t stored_checksum = 0;
  std::uint32_t computed_checksum = 0;
  std::vector<char16_t> upper;  ///< for each of the 65,536 UTF-16 units
};

/// Throws Error unless the volume is exFAT and has an up-case table.
[[nodiscard]] UpcaseTable upcase_table(const Volume& volume);

}  // namespace fatinspect
