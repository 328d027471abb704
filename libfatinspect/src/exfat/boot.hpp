// exFAT's boot region.
#pragma once

#include <bit>

#include "fat/boot.hpp"

namespace fatinspect::exfat {

inline constexpr std::uint64_t kRegionSectors = 12;

/// The step that all three of exFAT's checksums repeat.
template <typename Sum>
[[nodiscard]] constexpr Sum add_to_checksum(Sum sum, std::uint8_t byte) {
  return static_cast<Sum>(std::rotr(sum, 1) + byte);
}

[[nodiscard]] bool has_name(Bytes sector);

/// Reads the boot sector at `sector`, which is the volume's first or the backup.
[[nodiscard]] Reading read_boot(const Image& image, Offset volume, Offset sector);

/// Whether the last sector of the region at `start` repeats the checksum of the others.
[[nodiscard]] bool checksum_holds(const Image& image, Offset start, std::uint32_t bytes_per_sector);

/// The boot sector, and then the other eleven sectors as one structure.
[[nodiscard]] Structures annotate_boot(std::string title, const Image& image, Offset start, const Geometry& geometry);

}  // namespace fatinspect::exfat
