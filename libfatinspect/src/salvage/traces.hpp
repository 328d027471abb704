// What file systems leave in a disk's sectors, gathered without knowing any geometry.
#pragma once

#include <optional>
#include <vector>

#include "base/extent_set.hpp"
#include "content/format.hpp"
#include "fatinspect/geometry.hpp"
#include "fatinspect/image.hpp"

namespace fatinspect::salvage {

inline constexpr std::uint32_t kTraceSectorBytes = 512;

/// What stands at the start of a file, or what its entry promises. Absent for a directory.
using StartKind = std::optional<content::Category>;

struct Start {
  Offset offset = 0;
  StartKind kind;
};

/// An entry with clusters.
struct Listing {
  Cluster first;
  std::uint64_t size = 0;
  StartKind kind;
  bool is_recognisable = false;  ///< a Start would show where it begins
  bool is_chained = false;       ///< a FAT was meant to link its clusters
};

/// Neighbouring sectors of directory slots.
struct DirectoryPiece {
  Extent extent;
  bool exfat = false;
  bool is_exfat_root = false;
  std::optional<Cluster> self;  ///< what its `.` names
  std::vector<Listing> listings;
};

/// Each list is in the order of the disk.
struct Traces {
  std::vector<Start> starts;
  std::vector<DirectoryPiece> pieces;
  std::vector<Offset> boot_sectors;
  std::vector<Offset> fat_heads;
  bool complete = true;  ///< false if there were more than fit in memory

  [[nodiscard]] bool has_start(Offset offset, const StartKind& kind) const;
  /// Forgets the starts and pieces that begin in `unwanted`.
  void remove(const ExtentSet& unwanted);
};

/// One forward pass over `extents`, which are in order. Holes are skipped.
[[nodiscard]] Traces gather_traces(const Image& image, std::span<const Extent> extents, const Progress& progress);

}  // namespace fatinspect::salvage
