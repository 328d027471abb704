// Unpacks the compressed clusters and grains of virtual disks.
#pragma once

#include <tuple>

#include "image/vdisk/layer.hpp"

namespace fatinspect::vdisk {

[[nodiscard]] bool has_zstd();

/// Keeps the latest, as reads are often shorter than a cluster.
class Unpacker {
 public:
  /// Unpacks the compressed `pieces` on all cores, as many as it can keep.
  void prepare(std::span<const Piece> pieces);

  /// Fills `out` from the start of the compressed `piece`, or returns false.
  [[nodiscard]] bool read(const Piece& piece, std::span<std::uint8_t> out);

 private:
  /// The file, the offset and the packed length.
  using Key = std::tuple<const DiskFile*, Offset, std::uint64_t>;

  [[nodiscard]] static Key key_of(const Piece& piece) {
    return {piece.file, piece.file_offset, piece.compression.packed_bytes};
  }

  std::map<Key, Buffer> unpacked_;  // empty for one that is damaged
  std::uint64_t held_bytes_ = 0;
};

}  // namespace fatinspect::vdisk
