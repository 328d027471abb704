// The block tables of an Apple disk image (UDIF), which a trailer in its last sector leads to.
#pragma once

#include "image/part_file.hpp"

namespace fatinspect::dmg {

struct Block {
  enum class Kind { zeros, raw, zlib };

  Kind kind = Kind::zeros;
  Extent disk;
  Extent stored;
};

struct BlockTable {
  std::uint64_t disk_bytes = 0;
  std::vector<Block> blocks;  ///< in the disk's order, and without overlap
};

/// Throws Error for damage, and for a compression that is not read.
[[nodiscard]] BlockTable read_table(const PartFile& file);

}  // namespace fatinspect::dmg
