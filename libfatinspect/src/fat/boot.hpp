// From a boot sector to a geometry.
#pragma once

#include <optional>
#include <string>

#include "fatinspect/finding.hpp"
#include "fatinspect/geometry.hpp"
#include "fatinspect/image.hpp"
#include "fatinspect/structure.hpp"
#include "text/code_page.hpp"

namespace fatinspect {

/// The outcome of one attempt to make sense of a volume.
struct Reading {
  std::optional<Geometry> geometry;
  std::string refusal;  ///< why there is no geometry
  Findings findings;
  std::optional<Offset> boot_sector;  ///< the copy that gave the geometry, if one did
};

namespace fat {

/// The BPB's values, once the 16-bit and 32-bit fields are resolved.
struct Bpb {
  std::uint32_t bytes_per_sector = 512;
  std::uint32_t sectors_per_cluster = 0;
  std::uint32_t reserved_sectors = 0;
  std::uint32_t fat_count = 0;
  std::uint32_t root_entries = 0;
  std::uint32_t fat_sectors = 0;
  std::uint64_t total_sectors = 0;
  std::optional<FatType> type;  ///< when something other than the cluster count settles it
  std::uint16_t ext_flags = 0;
  Cluster root_cluster{kFirstDataCluster};
  std::uint16_t fsinfo_sector = 0;
  std::uint16_t backup_sector = 0;

  [[nodiscard]] std::uint64_t root_sectors() const;
  [[nodiscard]] std::uint64_t first_data_sector() const;
};

[[nodiscard]] Bpb decode_bpb(Bytes sector);

/// Checks `bpb` and works out the geometry of the volume that starts at `volume`.
[[nodiscard]] Reading geometry_from(const Image& image, Offset volume, const Bpb& bpb);

/// Reads the boot sector at `sector`, which is the volume's first or a backup.
[[nodiscard]] Reading read_boot(const Image& image, Offset volume, Offset sector);

/// What follows the BPB: its first byte is BS_DrvNum.
[[nodiscard]] Bytes extended_bpb(Bytes sector, FatType type);

[[nodiscard]] bool has_fsinfo_signatures(Bytes sector);

[[nodiscard]] Structure annotate_boot(std::string title, Offset offset, Bytes sector, const Geometry& geometry,
                                      const CodePage& code_page);
[[nodiscard]] Structure annotate_fsinfo(std::string title, Offset offset, Bytes sector, const Geometry& geometry);

}  // namespace fat
}  // namespace fatinspect
