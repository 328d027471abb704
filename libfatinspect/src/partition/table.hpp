// Reading the partition table, whichever kind it is.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "fatinspect/image.hpp"
#include "fatinspect/partition.hpp"
#include "fatinspect/structure.hpp"

namespace fatinspect::partition {

struct Identity {
  std::string fs;
  bool confirmed = false;  ///< more than the first sector bears it out
};

/// Names the file system that starts at an extent, by its content.
using Probe = std::function<std::optional<Identity>(Extent)>;

[[nodiscard]] PartitionTable read_table(const Image& image, std::optional<std::uint32_t> sector_size,
                                        const Probe& probe);

/// The bytes of `count` sectors from `start`, held below any overflow.
[[nodiscard]] constexpr Extent extent_of(Sector start, std::uint64_t count, std::uint32_t sector_size) {
  const std::uint64_t most = (std::uint64_t{1} << 61) / sector_size;
  return {std::min(start.number, most) * sector_size, std::min(count, most) * sector_size};
}

}  // namespace fatinspect::partition
