// Volumes of which nothing says what is in use.
#pragma once

#include "fatinspect/disk.hpp"
#include "salvage/grid.hpp"
#include "volume/state.hpp"

namespace fatinspect::salvage {

enum class AllocationDamage {
  none,
  bitmap,  ///< exFAT's bitmap is gone or wrong, but the root and the chains hold
  total,
};

/// By the heads of the FATs, and the chains of the root directory's first entries.
[[nodiscard]] AllocationDamage allocation_damage(const Volume& volume);

/// What is known of a file system that has no boot sector left.
struct LostSystem {
  Grid grid;
  std::vector<const DirectoryPiece*> pieces;
  Extent site;  ///< where it is taken to have been; its clusters may begin before that
};

/// With the root directory and a FAT where they have survived outside `foreign`, and otherwise without.
[[nodiscard]] Geometry geometry_for(const Image& image, const Traces& traces, const LostSystem& system,
                                    const ExtentSet& foreign);

/// Adds the sectors of `slots` that something else has overwritten to `foreign`. FAT's entries have no checksum, so
/// whatever stands before the end marker would be read as entries.
void exclude_noise(const Image& image, const Geometry& geometry, Extent slots, ExtentSet& foreign);

/// A volume in which every cluster is free and every entry deleted.
[[nodiscard]] Volume unallocated_volume(std::shared_ptr<const Image> image, const Geometry& geometry,
                                        const VolumeSite& site, const CodePage& code_page, ExtentSet foreign);

/// The same volume, which takes nothing in `foreign` for a deleted directory.
[[nodiscard]] Volume with_foreign(const Volume& volume, ExtentSet foreign);

}  // namespace fatinspect::salvage
