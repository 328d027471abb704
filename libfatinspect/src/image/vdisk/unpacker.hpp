// Unpacks the compressed clusters and grains of virtual disks.
#pragma once

#include <tuple>

#include "image/vdisk/layer.hpp"

namespace fatinspect::vdisk {

[[nodiscard]] bool has_zstd();

/// Keeps the latest, as reads are often shorter than a cluster.
class Unpacker {
 public:
  /// Fills `out` from the start of the compressed `piece`, or returns false.
  [[nodiscard]] bool read(const Piece& piece, std::span<std::uint8_t> out);

 private:
  /// By file, offset and packed length. Empty for one that is damaged.
  std::map<std::tuple<const DiskFile*, Offset, std::uint64_t>, Buffer> unpacked_;
  std::uint64_t held_bytes_ = 0;
};

}  // namespace fatinspect::vdisk
