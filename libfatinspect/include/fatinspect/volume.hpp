// One interface over FAT12, FAT16, FAT32 and exFAT.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fatinspect/entry.hpp"
#include "fatinspect/finding.hpp"
#include "fatinspect/geometry.hpp"
#include "fatinspect/image.hpp"
#include "fatinspect/structure.hpp"

namespace fatinspect {

/// Values that stand in for those of a lost or wrong boot sector. What is left out is read or inferred.
struct GeometryOverride {
  std::optional<FatType> type;
  std::optional<std::uint32_t> bytes_per_sector;
  std::optional<std::uint32_t> sectors_per_cluster;
  std::optional<std::uint32_t> reserved_sectors;
  std::optional<std::uint32_t> fat_count;
  std::optional<std::uint32_t> fat_sectors;
  std::optional<std::uint32_t> root_entries;
  std::optional<Cluster> root_cluster;
  std::optional<Sector> first_data_sector;  ///< exFAT's ClusterHeapOffset

  bool operator==(const GeometryOverride&) const = default;
};

struct VolumeOptions {
  std::optional<unsigned> fat;   ///< the copy to follow, counted from 0; the active one when absent
  unsigned code_page = 437;      ///< for short names and labels
  bool infer_code_page = false;  ///< from pairs of long and short names; `code_page` stands if they tell nothing
  GeometryOverride geometry;
};

struct WalkOptions {
  bool recursive = false;
  bool deleted = false;  ///< adds deleted entries, and descends into deleted directories
  bool all = false;      ///< adds labels and dot entries
  /// Told of each reason why entries are missing from the walk.
  FindingSink on_loss;
  /// Adds, after a walk of the root, directories that nothing points to, under /$Orphans. It looks at every unowned
  /// cluster, and implies `recursive` and `deleted`.
  bool orphans = false;
};

/// Receives each entry, valid during the call only, and returns false to end the walk.
using EntryVisitor = std::function<bool(const Entry&)>;

struct VolumeSummary {
  std::optional<std::string> serial;      ///< "2016-0907"
  std::optional<std::string> label;       ///< the root directory's
  std::optional<std::string> boot_label;  ///< the boot sector's
  std::optional<std::string> oem_name;
  bool label_needs_code_page = false;
  bool dirty = false;        ///< not unmounted cleanly
  bool disk_errors = false;  ///< a driver has met a read or write error
};

enum class BootCopy { main, backup };

struct VolumeState;

/// A cheap handle, safe to use from several threads. Disk::open() makes one.
class Volume {
 public:
  explicit Volume(std::shared_ptr<const VolumeState> state) : state_(std::move(state)) {}

  [[nodiscard]] const Image& image() const;
  [[nodiscard]] const Geometry& geometry() const;
  [[nodiscard]] std::optional<unsigned> partition() const;
  [[nodiscard]] unsigned followed_fat() const;  ///< counted from 0
  [[nodiscard]] unsigned code_page() const;
  /// Whether the names on the volume gave the code page.
  [[nodiscard]] bool code_page_inferred() const;
  /// What was odd about opening it, such as the use of a backup.
  [[nodiscard]] const Findings& findings() const;
  [[nodiscard]] VolumeSummary summary() const;

  [[nodiscard]] Entry root() const;
  /// Visits what `directory` holds in the order on disk, each directory before its own entries.
  void walk(const Entry& directory, const WalkOptions& options, const EntryVisitor& visit) const;
  /// Ignores case, takes `/` and `\`, matches long and short names, and prefers live entries.
  /// The lost first character of a deleted name matches any. Throws Error.
  [[nodiscard]] Entry find(std::string_view path) const;
  [[nodiscard]] Entry find(EntryId id) const;

  /// What the FAT says, whoever owns the clusters.
  [[nodiscard]] Chain chain_from(Cluster first) const;
  /// The clusters of a live entry.
  [[nodiscard]] Chain chain_of(const Entry& entry) const;
  /// The bytes of a live file or directory.
  [[nodiscard]] Content content(const Entry& entry) const;
  void read(const Content& content, const ByteSink& sink) const;

  /// The boot sector, or exFAT's whole boot region. Throws Error if the volume keeps no such copy.
  [[nodiscard]] Structures annotate_boot(BootCopy copy) const;
  [[nodiscard]] Structure annotate_fsinfo(BootCopy copy) const;
  /// The boot sector and FSInfo against their backups.
  [[nodiscard]] std::vector<FieldDifference> compare_boot() const;
  /// One structure for each slot of `entry`.
  [[nodiscard]] Structures annotate(const Entry& entry) const;

  /// For the library's own use.
  [[nodiscard]] const VolumeState& state() const { return *state_; }

 private:
  std::shared_ptr<const VolumeState> state_;
};

}  // namespace fatinspect
