// The ways to a volume's geometry, from the surest to the least sure.
#pragma once

#include "fat/boot.hpp"
#include "fatinspect/volume.hpp"

namespace fatinspect {

/// The boot sector at `sector`, of either family, for a volume that starts at `volume`.
[[nodiscard]] Reading read_one_boot(const Image& image, Offset volume, Offset sector);

/// By the main boot sector or, if that is no use, by its backup.
[[nodiscard]] Reading read_boot_sectors(const Image& image, Offset volume);

/// Whether one of the FATs starts where `geometry` says.
[[nodiscard]] bool is_confirmed(const Image& image, const Geometry& geometry);

/// By the boot sectors, the media byte, inference, and what the user gave.
[[nodiscard]] Reading read_geometry(const Image& image, Extent site, std::uint32_t disk_sector_size,
                                    const GeometryOverride& given);

}  // namespace fatinspect
