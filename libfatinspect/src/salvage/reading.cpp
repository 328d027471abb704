#include "salvage/reading.hpp"

#include "base/findings.hpp"
#include "exfat/boot.hpp"
#include "fat/fields.hpp"
#include "fat/table.hpp"
#include "fatinspect/text.hpp"
#include "salvage/inference.hpp"
#include "volume/state.hpp"

namespace fatinspect {
namespace {

constexpr std::uint64_t kUsualFat32Backup = 6;

/// Why a boot sector that parses is still not to be trusted; empty if it is.
std::string doubt_about(const Image& image, const Reading& reading) {
  const Geometry& geometry = *reading.geometry;
  if (!family_of(geometry.type).boot_checksum_holds(image, *reading.boot_sector, geometry)) {
    return "its checksum is wrong";
  }
  return is_confirmed(image, geometry) ? "" : "no FAT starts where it says";
}

/// The main copy can't tell the sector size, so each is tried: a backup must know its own place.
Reading read_backup(const Image& image, Offset volume) {
  for (const std::uint64_t sector : {kUsualFat32Backup, exfat::kRegionSectors}) {
    for (std::uint32_t size = 512; size <= 4096; size *= 2) {
      Reading reading = read_one_boot(image, volume, volume + sector * size);
      if (reading.geometry && reading.geometry->bytes_per_sector == size &&
          reading.geometry->backup_sector == Sector{sector})
        return reading;
    }
  }
  return {};
}

std::string describe(const Geometry& geometry) {
  return fmt::format("{}, {} × {} FAT sectors from sector {}, clusters of {} from sector {}", name_of(geometry.type),
                     geometry.fat_count, geometry.fat_sectors, geometry.first_fat_sector.number,
                     format_size(geometry.cluster_bytes()), geometry.first_data_sector.number);
}

Reading by_media(const Image& image, Extent site) {
  const auto format = floppy_format(image, site);
  if (!format) return {};
  Reading reading = fat::geometry_from(image, site.offset, *format);
  reading.findings.push_back(
      finding("geometry_from_media", {site.offset},
              "no BPB fits this floppy; its geometry is inferred from its media byte and size, as early DOS did: {}",
              describe(*reading.geometry)));
  return reading;
}

Reading by_inference(const Image& image, Extent site, std::uint32_t sector_bytes, const GeometryOverride& given) {
  const auto first_fat = given.reserved_sectors ? site.offset + std::uint64_t{*given.reserved_sectors} * sector_bytes
                                                : find_first_fat(image, site, sector_bytes);
  if (!first_fat) return {};
  Reading reading;
  std::string_view basis = "the FAT, the root directory and the up-case table";
  if (const auto bpb =
          given.type == FatType::exfat ? std::nullopt : infer_fat(image, site, *first_fat, sector_bytes, given)) {
    reading = fat::geometry_from(image, site.offset, *bpb);
    basis = support_for(image, *reading.geometry).dot_entries != 0
                ? "the FATs and the dot entries"
                : "the FATs and file sizes alone, so it is a best guess";
  }
  // An exFAT FAT starts like the others, but its root directory is unmistakable.
  if (!reading.geometry && given.type.value_or(FatType::exfat) == FatType::exfat)
    reading.geometry = infer_exfat(image, site, *first_fat, sector_bytes);
  if (!reading.geometry) return {};
  reading.findings.push_back(finding("geometry_inferred", {site.offset},
                                     "no boot sector is usable; the geometry is inferred from {}: {}", basis,
                                     describe(*reading.geometry)));
  return reading;
}

/// `known` with the values of `given` in place of its own.
Reading by_hand(const Image& image, Extent site, Geometry known, const GeometryOverride& given) {
  const std::uint64_t length = known.total_sectors != 0 ? known.extent().length : site.length;
  fat::Bpb bpb{
      .bytes_per_sector = given.bytes_per_sector.value_or(known.bytes_per_sector),
      .sectors_per_cluster = given.sectors_per_cluster.value_or(known.sectors_per_cluster),
      .reserved_sectors = given.reserved_sectors.value_or(static_cast<std::uint32_t>(known.first_fat_sector.number)),
      .fat_count = given.fat_count.value_or(known.fat_count),
      .fat_sectors = given.fat_sectors.value_or(known.fat_sectors),
      .type = given.type                 ? given.type
              : known.total_sectors != 0 ? std::optional{known.type}
                                         : std::nullopt,
      .root_cluster = given.root_cluster.value_or(known.root_cluster)};
  const bool exfat = bpb.type == FatType::exfat;
  if (exfat) bpb.type = FatType::fat32;
  if (bpb.type != FatType::fat32) bpb.root_entries = given.root_entries.value_or(known.root_entries);
  bpb.total_sectors = length / std::max(bpb.bytes_per_sector, 1U);
  Reading reading = fat::geometry_from(image, site.offset, bpb);
  if (!reading.geometry || reading.geometry->cluster_bytes() > (32U << 20)) {
    throw Error(fmt::format("the geometry given is incomplete or impossible: {}",
                            reading.geometry ? "its clusters are over 32 MiB" : reading.refusal),
                Error::Kind::usage);
  }
  Geometry& geometry = *reading.geometry;
  if (exfat) {
    reading.findings.clear();
    geometry.type = FatType::exfat;
    geometry.mirrored = false;
    geometry.first_data_sector = given.first_data_sector.value_or(known.first_data_sector);
    const std::uint64_t heap = geometry.first_data_sector.number;
    if (heap < bpb.first_data_sector() || heap >= geometry.total_sectors)
      throw Error("on exFAT, the first data sector has to be given, after the FAT", Error::Kind::usage);
    fat::fit_clusters_to_fat(geometry, (geometry.total_sectors - heap) / geometry.sectors_per_cluster,
                             reading.findings);
    if (!geometry.clusters().contains(geometry.root_cluster))
      throw Error("the root cluster given is not in the volume", Error::Kind::usage);
  }
  reading.findings.push_back(
      finding("geometry_given", {site.offset}, "the geometry is given by hand: {}", describe(geometry)));
  return reading;
}

}  // namespace

Reading read_one_boot(const Image& image, Offset volume, Offset sector) {
  const bool is_exfat = exfat::has_name(image.read({sector, 16}));
  return is_exfat ? exfat::read_boot(image, volume, sector) : fat::read_boot(image, volume, sector);
}

bool is_confirmed(const Image& image, const Geometry& geometry) {
  for (unsigned copy = 0; copy < geometry.fat_count; ++copy) {
    if (fat::FatReader{image, geometry, copy}.has_head()) return true;
  }
  return false;
}

Reading read_boot_sectors(const Image& image, Offset volume) {
  Reading main = read_one_boot(image, volume, volume);
  const std::string fault = main.geometry ? doubt_about(image, main) : main.refusal;
  const bool has_backup = main.geometry && main.geometry->backup_sector;
  if (fault.empty() && (!has_backup || main.geometry->type == FatType::exfat)) return main;

  Reading backup = read_backup(image, volume);
  if (!backup.geometry || (main.geometry && !doubt_about(image, backup).empty())) return main;
  // FAT32 has no checksum: where two sound-looking copies disagree, the directories decide.
  if (fault.empty() && (backup.geometry == main.geometry || backup.geometry->type != FatType::fat32 ||
                        support_for(image, *backup.geometry).score() <= support_for(image, *main.geometry).score())) {
    return main;
  }
  backup.findings.push_back(
      finding("boot_from_backup", {volume}, "the boot sector is damaged ({}); using the backup in sector {}",
              fault.empty() ? "the directories don't fit it" : fault, backup.geometry->backup_sector->number));
  return backup;
}

Reading read_geometry(const Image& image, Extent site, std::uint32_t disk_sector_size, const GeometryOverride& given) {
  Reading reading = read_boot_sectors(image, site.offset);
  const std::uint32_t sector_bytes = given.bytes_per_sector.value_or(disk_sector_size);
  if (!std::has_single_bit(sector_bytes) || sector_bytes < 128 || sector_bytes > 65536)
    throw Error("a sector size is a power of two from 128 on", Error::Kind::usage);
  if (given != GeometryOverride{}) {
    if (!reading.geometry) reading = by_inference(image, site, sector_bytes, given);
    const Geometry blank{.bytes_per_sector = sector_bytes,
                         .sectors_per_cluster = 0,
                         .fat_count = given.type == FatType::exfat ? 1U : 2U,
                         .root_entries = 512,
                         .root_cluster = Cluster{kFirstDataCluster}};
    Reading merged = by_hand(image, site, reading.geometry.value_or(blank), given);
    merged.boot_sector =
        reading.geometry && reading.geometry->type == merged.geometry->type ? reading.boot_sector : std::nullopt;
    return merged;
  }
  if (reading.geometry) {
    // Floppies were often read by their media byte, so a wrong BPB did no harm and stayed.
    if (reading.geometry->type == FatType::exfat ||
        (reading.geometry->type != FatType::fat12 && is_confirmed(image, *reading.geometry)))
      return reading;
    const Support support = support_for(image, *reading.geometry);
    if (support.dot_entries != 0 ||
        (support.directories == 0 && support.fitting_files == support.files && is_confirmed(image, *reading.geometry)))
      return reading;
  }
  const int to_beat = reading.geometry ? std::max(0, support_for(image, *reading.geometry).score()) : -1;
  Reading other = by_media(image, site);
  if (!other.geometry || support_for(image, *other.geometry).score() <= to_beat) {
    if (Reading inferred = by_inference(image, site, sector_bytes, given); inferred.geometry)
      other = std::move(inferred);
  }
  if (!other.geometry) return reading;
  if (!reading.geometry) return other;
  const bool better = other.geometry->type != FatType::exfat && support_for(image, *other.geometry).dot_entries != 0;
  const bool by_format =
      other.findings.back().code == "geometry_from_media" && support_for(image, *other.geometry).score() > to_beat;
  return better || by_format ? other : reading;
}

}  // namespace fatinspect
