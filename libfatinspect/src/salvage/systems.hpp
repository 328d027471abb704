// Telling apart the file systems that have left traces on one disk.
#pragma once

#include "fatinspect/disk.hpp"
#include "salvage/grid.hpp"

namespace fatinspect::salvage {

/// One file system, present or not.
struct System {
  Grid grid;
  std::optional<Volume> volume;  ///< if it opens, and is the latest in its place
  bool is_in_table = false;      ///< or where the options say
  std::optional<Geometry> boot;  ///< what a surviving boot sector says, for one that does not open
  std::vector<const DirectoryPiece*> pieces;
  Agreement agreement;  ///< of all its pieces
  bool is_stored_image = false;
};

/// The volume's FATs and root, and all that its live entries own.
void add_live_extents(const Volume& volume, ExtentSet& extents);

/// Adds the volumes outside `systems` that still have a boot sector and a FAT.
void add_unlisted_volumes(const Disk& disk, const Traces& traces, std::vector<System>& systems);

/// Adds the systems that only their directories tell of, and deals the pieces to all. False if there may be more.
[[nodiscard]] bool add_inferred_systems(const Image& image, const Traces& traces, std::vector<System>& systems);

}  // namespace fatinspect::salvage
