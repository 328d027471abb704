// Finding volumes that no table points to.
#pragma once

#include "fatinspect/geometry.hpp"
#include "fatinspect/image.hpp"

namespace fatinspect {

/// A quick test, for every sector of a disk.
[[nodiscard]] bool may_be_boot_sector(Bytes sector);

/// The volume that the boot sector at `at` belongs to. A copy in a file, or boot code, leads to no FAT and has no twin.
[[nodiscard]] std::optional<Geometry> volume_of(const Image& image, Offset at);

}  // namespace fatinspect
