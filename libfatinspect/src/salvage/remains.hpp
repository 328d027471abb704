// Every file system that has left something on a disk, whether or not it would still mount.
#pragma once

#include "fatinspect/disk.hpp"

namespace fatinspect::salvage {

/// In the states `unallocated` and `earlier`, every cluster of the volume is free and every entry counts as deleted.
struct Remains {
  enum class State {
    sound,        ///< mounts as it is
    unmountable,  ///< its table or boot sectors are gone or wrong, but a FAT holds: live files are read by their chains
    unallocated,  ///< the FATs, or exFAT's bitmap and root, are gone or mean nothing
    earlier,      ///< formatted over with another cluster grid, numbering or family
  };

  Volume volume;
  State state = State::sound;
  std::size_t place = 0;  ///< counts the disk's volumes from 0; an earlier one has the place of its successor
  std::string note;       ///< a sentence on what was inferred and from what; empty if sound, unless a limit was reached
};

/// In the order of the disk, each present volume before its earlier ones. Never throws for damage.
[[nodiscard]] std::vector<Remains> find_remains(const Disk& disk, const Progress& progress);

}  // namespace fatinspect::salvage
