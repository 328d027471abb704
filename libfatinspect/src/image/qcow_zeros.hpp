// QCOW version 3 can mark a cluster as all zeros while its old bytes stay in the file, or in a parent.
// libqcow ignores the mark and returns the old bytes, so the marks are read here.
#pragma once

#include "fatinspect/image.hpp"

namespace fatinspect {

/// The marked parts of the virtual disk, in order. `file` holds the container's own bytes.
[[nodiscard]] std::vector<Extent> find_qcow_zeros(const Image& file);

}  // namespace fatinspect
