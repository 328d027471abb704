// Making sense of the bytes where a volume should start.
#pragma once

#include "fatinspect/disk.hpp"
#include "partition/table.hpp"

namespace fatinspect {

[[nodiscard]] inline bool is_fat(const std::optional<std::string>& fs) {
  return fs && (fs->starts_with("FAT") || fs == "exFAT");
}

/// By signatures and boot sectors, which takes a few sectors.
[[nodiscard]] std::optional<partition::Identity> identify(const Image& image, Extent site);

/// Throws Error with the reason why there is no volume.
[[nodiscard]] Volume open_volume(std::shared_ptr<const Image> image, const VolumeSite& site,
                                 std::uint32_t disk_sector_size, const VolumeOptions& options);

}  // namespace fatinspect
