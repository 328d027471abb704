// Reading a device's directories in the order of the disk, before a walk asks for them in the order of the tree.
#pragma once

#include "fatinspect/volume.hpp"

namespace fatinspect {

/// Leaves `top` and the live directories below it in the image's cache, as far as they fit. It changes no result.
void sweep_directories(const Volume& volume, const Entry& top);

}  // namespace fatinspect
