// Apple's partition map, which Macs with a PowerPC wrote on disks, and iPods have.
#pragma once

#include "partition/table.hpp"

namespace fatinspect::partition {

/// The scheme, the partitions and the map's own place; absent if the image has no such map.
[[nodiscard]] std::optional<PartitionTable> read_apple_map(const Image& image);

}  // namespace fatinspect::partition
