// Who owns each byte of an image.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "fatinspect/disk.hpp"

namespace fatinspect {

enum class RegionKind {
  mbr,
  ebr,
  gpt_header,
  gpt_entries,
  unpartitioned,
  other_fs,         ///< a partition or image that holds no FAT or exFAT volume
  partition_slack,  ///< in the partition, after the volume
  boot_sector,
  backup_boot_sector,
  fsinfo,
  reserved,
  fat,
  fat_slack,  ///< in a FAT's sectors, after its last entry
  directory,
  file,
  file_slack,  ///< after a file's valid bytes, in its clusters
  bitmap,
  upcase,
  free,
  lost,  ///< allocated, but no entry owns it
  bad,
  unknown,        ///< a cluster whose allocation can't be read
  volume_slack,   ///< in the volume, after the last cluster
  partition_map,  ///< Apple's map, or an Atari root sector
};

[[nodiscard]] std::string_view name_of(RegionKind kind);
/// The kind in a few words, for people.
[[nodiscard]] std::string_view describe(RegionKind kind);
[[nodiscard]] std::span<const RegionKind> region_kinds();

struct Region {
  Extent extent;
  RegionKind kind = RegionKind::unpartitioned;
  std::optional<unsigned> partition;
  const Volume* volume = nullptr;  ///< lives as long as the Layout
  std::string path;                ///< of the owner; empty if there is none
  std::optional<EntryId> owner;
  std::optional<std::uint64_t> file_offset;  ///< of the region's first byte in its owner
  std::string detail;                        ///< "FAT2", "NTFS"
};

struct Location {
  Offset offset = 0;
  Region region;
  /// The cluster that holds the byte or, in a FAT, the cluster whose entry does.
  std::optional<Cluster> cluster;
  std::optional<Field> field;
  /// The owner, or the deleted file that once lay here, and the byte's place in it.
  std::string path;
  std::optional<EntryId> id;
  std::optional<std::uint64_t> file_offset;
  bool deleted = false;
};

/// Directories are read once, when a question first needs them. Not for several threads at once.
class Layout {
 public:
  explicit Layout(const Disk& disk);
  Layout(const Layout&) = delete;
  Layout& operator=(const Layout&) = delete;
  ~Layout();

  [[nodiscard]] std::span<const Volume> volumes() const;

  /// Visits, in order, regions that cover the part of `range` inside the image exactly once.
  void regions(Extent range, const std::function<void(const Region&)>& visit) const;

  /// The same for the part of `range` beyond the end of an image that was cut short, as far as its tables tell.
  void missing_regions(Extent range, const std::function<void(const Region&)>& visit) const;

  /// Why directories that were needed so far could not be read whole. The clusters of their files appear as lost.
  [[nodiscard]] const Findings& losses() const;

  /// Throws Error if `offset` is not in the image.
  [[nodiscard]] Location locate(Offset offset) const;

  /// The known structure that holds the byte: a table, a boot sector, a FAT entry, a directory slot.
  [[nodiscard]] std::optional<Structure> structure_at(Offset offset) const;

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace fatinspect
