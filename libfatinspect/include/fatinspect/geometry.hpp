// Where things lie in a volume.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "fatinspect/types.hpp"

namespace fatinspect {

enum class FatType { fat12, fat16, fat32, exfat };

/// "FAT12", "FAT16", "FAT32" or "exFAT".
[[nodiscard]] std::string_view name_of(FatType type);

/// Sectors count from the start of the volume, offsets from the start of the image.
struct Geometry {
  FatType type = FatType::fat16;
  Offset offset = 0;
  std::uint32_t bytes_per_sector = 512;
  std::uint32_t sectors_per_cluster = 1;
  std::uint64_t total_sectors = 0;
  Sector first_fat_sector;
  std::uint32_t fat_sectors = 0;
  unsigned fat_count = 0;
  unsigned active_fat = 0;         ///< counted from 0
  bool mirrored = true;            ///< whether the FATs are meant to be equal
  std::uint32_t root_entries = 0;  ///< FAT12 and FAT16
  Cluster root_cluster;            ///< FAT32 and exFAT
  Sector first_data_sector;
  std::uint32_t cluster_count = 0;
  std::optional<Sector> fsinfo_sector;
  std::optional<Sector> backup_sector;
  std::uint32_t disk_sector_size = 512;  ///< the unit of the partition table, which may not be the volume's

  [[nodiscard]] constexpr bool has_fixed_root() const { return type == FatType::fat12 || type == FatType::fat16; }
  [[nodiscard]] constexpr std::uint64_t cluster_bytes() const {
    return std::uint64_t{bytes_per_sector} * sectors_per_cluster;
  }
  [[nodiscard]] constexpr Run clusters() const { return {Cluster{kFirstDataCluster}, cluster_count}; }
  [[nodiscard]] constexpr std::uint64_t clusters_for(std::uint64_t bytes) const {
    return bytes / cluster_bytes() + (bytes % cluster_bytes() == 0 ? 0 : 1);
  }

  [[nodiscard]] constexpr Offset offset_of(Sector sector) const { return offset + sector.number * bytes_per_sector; }
  [[nodiscard]] constexpr Sector sector_of(Cluster cluster) const {
    return {first_data_sector.number + std::uint64_t{cluster.number - kFirstDataCluster} * sectors_per_cluster};
  }
  [[nodiscard]] constexpr Offset offset_of(Cluster cluster) const { return offset_of(sector_of(cluster)); }
  [[nodiscard]] constexpr Extent extent_of(Run run) const {
    return {offset_of(run.first), run.count * cluster_bytes()};
  }
  /// The cluster that holds `at`, which lies in data_area().
  [[nodiscard]] constexpr Cluster cluster_at(Offset at) const {
    return {static_cast<std::uint32_t>((at - offset_of(first_data_sector)) / cluster_bytes() + kFirstDataCluster)};
  }

  /// The sector, counted from the start of the disk, that holds `at`.
  [[nodiscard]] constexpr Sector disk_sector_at(Offset at) const { return {at / disk_sector_size}; }

  [[nodiscard]] constexpr Extent extent() const { return {offset, total_sectors * bytes_per_sector}; }
  [[nodiscard]] constexpr Extent fat_area(unsigned copy) const {
    return {offset_of(Sector{first_fat_sector.number + std::uint64_t{copy} * fat_sectors}),
            std::uint64_t{fat_sectors} * bytes_per_sector};
  }
  /// The root directory of FAT12 and FAT16; empty on the others.
  [[nodiscard]] constexpr Extent root_area() const {
    const Offset start = fat_area(fat_count).offset;
    return {start, has_fixed_root() ? offset_of(first_data_sector) - start : 0};
  }
  [[nodiscard]] constexpr Extent data_area() const { return extent_of(clusters()); }

  bool operator==(const Geometry&) const = default;
};

}  // namespace fatinspect
