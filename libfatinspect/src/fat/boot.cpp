#include "fat/boot.hpp"

#include <bit>

#include "base/findings.hpp"
#include "fat/fields.hpp"
#include "fat/table.hpp"

namespace fatinspect::fat {
namespace {

constexpr std::uint32_t kFewestFat16Clusters = 4085;
constexpr std::uint32_t kFewestFat32Clusters = 65525;
constexpr std::uint32_t kMostFats = 16;
/// What FreeDOS means by a BPB_SecPerClus of 0.
constexpr std::uint32_t kSectorsForZero = 256;

/// A 0 that is mere damage has a FAT that was made for smaller clusters, and so has room for twice as many or more.
bool needs_largest_clusters(const Bpb& bpb) {
  if (bpb.bytes_per_sector == 0 || bpb.total_sectors <= bpb.first_data_sector()) return false;
  const std::uint64_t halves = (bpb.total_sectors - bpb.first_data_sector()) / (kSectorsForZero / 2);
  const FatType type = bpb.type.value_or(halves < kFewestFat16Clusters ? FatType::fat12 : FatType::fat16);
  const std::uint64_t room = entries_in(type, std::uint64_t{bpb.fat_sectors} * bpb.bytes_per_sector);
  // No FAT is shorter than a sector, so that much may be half empty. The directories are then checked, as on any FAT12.
  return room < (bpb.fat_sectors == 1 ? 2 * halves : halves);
}

std::string refusal_of(const Bpb& bpb) {
  // Old media have sectors under 512 bytes, and Atari hard disks have logical ones over 4096.
  if (!std::has_single_bit(bpb.bytes_per_sector) || bpb.bytes_per_sector < 32 || bpb.bytes_per_sector > 32768) {
    return fmt::format("{} is {}", kBytsPerSec.name, bpb.bytes_per_sector);
  }
  if (!std::has_single_bit(bpb.sectors_per_cluster))
    return fmt::format("{} is {}", kSecPerClus.name, bpb.sectors_per_cluster);
  if (bpb.reserved_sectors == 0) return fmt::format("{} is 0", kRsvdSecCnt.name);
  if (bpb.fat_count == 0 || bpb.fat_count > kMostFats) return fmt::format("{} is {}", kNumFats.name, bpb.fat_count);
  if (bpb.fat_sectors == 0) return "the FAT has no sectors";
  if (bpb.type != FatType::fat32 && bpb.root_entries == 0) return fmt::format("{} is 0", kRootEntCnt.name);
  if (bpb.total_sectors < bpb.first_data_sector() + bpb.sectors_per_cluster) {
    return fmt::format("its {} sectors leave no room for a cluster", bpb.total_sectors);
  }
  if (bpb.total_sectors >> 44 != 0) return fmt::format("it claims {} sectors", bpb.total_sectors);
  return {};
}

/// How little sense the FAT makes when read with the width of `type`.
std::uint32_t count_nonsense(const Image& image, Geometry geometry, FatType type) {
  geometry.type = type;
  FatReader table{image, geometry, 0};
  std::uint32_t nonsense = table.has_head() ? 0 : 1;
  std::vector<bool> linked(table.size());
  for (Cluster cluster{kFirstDataCluster}; cluster.number < table.size(); ++cluster.number) {
    const std::uint32_t value = table.value(cluster);
    const LinkKind kind = table.classify(value);
    if (kind == LinkKind::next && value < table.size()) {
      nonsense += linked[value] || table.value(Cluster{value}) == 0 ? 1U : 0U;
      linked[value] = true;
    }
    nonsense += kind == LinkKind::reserved ? 1U : 0U;
  }
  return nonsense;
}

/// Systems disagree within one cluster of the boundary, so there the FAT's size and content decide.
FatType fat12_or_fat16(const Image& image, const Geometry& geometry, Findings& findings) {
  const std::uint32_t count = geometry.cluster_count;
  FatType type = count < kFewestFat16Clusters ? FatType::fat12 : FatType::fat16;
  if (count + 1 < kFewestFat16Clusters || count > kFewestFat16Clusters + 1) return type;
  if (entries_in(FatType::fat16, geometry.fat_area(0).length) < count + kFirstDataCluster) {
    type = FatType::fat12;
  } else {
    const std::uint32_t as_fat12 = count_nonsense(image, geometry, FatType::fat12);
    const std::uint32_t as_fat16 = count_nonsense(image, geometry, FatType::fat16);
    // An empty FAT16 begins with four set bytes, which FAT12 reads as a link from cluster 2 to a free cluster.
    if (as_fat12 != as_fat16) type = as_fat12 < as_fat16 ? FatType::fat12 : FatType::fat16;
  }
  findings.push_back(finding("type_ambiguous", {geometry.offset},
                             "with {} clusters, systems disagree between FAT12 and FAT16; the FAT fits {}", count,
                             name_of(type)));
  return type;
}

void add_fat32_fields(const Bpb& bpb, Geometry& geometry, Findings& findings) {
  const auto reserved_sector = [&](std::uint16_t sector) {
    return sector != 0 && sector < bpb.reserved_sectors ? std::optional{Sector{sector}} : std::nullopt;
  };
  geometry.root_cluster = bpb.root_cluster;
  geometry.fsinfo_sector = reserved_sector(bpb.fsinfo_sector);
  geometry.backup_sector = reserved_sector(bpb.backup_sector);
  geometry.mirrored = (bpb.ext_flags & 0x80) == 0;
  if (!geometry.mirrored) geometry.active_fat = bpb.ext_flags & 0x0FU;
  if (geometry.active_fat >= geometry.fat_count) {
    findings.push_back(finding("boot_field", {geometry.offset + kExtFlags.offset}, "{} names FAT{} of {}; FAT1 is used",
                               kExtFlags.name, geometry.active_fat + 1, geometry.fat_count));
    geometry.active_fat = 0;
  }
  if (bpb.root_entries != 0) {
    findings.push_back(finding("boot_field", {geometry.offset + kRootEntCnt.offset},
                               "{} is {} on FAT32, which moves the clusters", kRootEntCnt.name, bpb.root_entries));
  }
  if (geometry.cluster_count < kFewestFat32Clusters) {
    findings.push_back(
        finding("fat32_few_clusters", {geometry.offset},
                "{} clusters are too few for FAT32, but the BPB is that of FAT32; it is read as Linux reads it",
                geometry.cluster_count));
  }
}

}  // namespace

std::uint64_t Bpb::root_sectors() const { return divide_up(std::uint64_t{root_entries} * 32, bytes_per_sector); }

std::uint64_t Bpb::first_data_sector() const {
  return reserved_sectors + std::uint64_t{fat_count} * fat_sectors + root_sectors();
}

Bpb decode_bpb(Bytes sector) {
  Bpb bpb{.bytes_per_sector = read<kBytsPerSec>(sector),
          .sectors_per_cluster = read<kSecPerClus>(sector),
          .reserved_sectors = read<kRsvdSecCnt>(sector),
          .fat_count = read<kNumFats>(sector),
          .root_entries = read<kRootEntCnt>(sector),
          .fat_sectors = read<kFatSz16>(sector),
          .total_sectors = read<kTotSec16>(sector) != 0 ? read<kTotSec16>(sector) : read<kTotSec32>(sector)};
  if (bpb.fat_sectors == 0) {
    bpb.type = FatType::fat32;
    bpb.fat_sectors = read<kFatSz32>(sector);
    bpb.ext_flags = read<kExtFlags>(sector);
    bpb.root_cluster = Cluster{read<kRootClus>(sector)};
    bpb.fsinfo_sector = read<kFsInfo>(sector);
    bpb.backup_sector = read<kBkBootSec>(sector);
    if (bpb.total_sectors == 0) bpb.total_sectors = read<kTotSec64>(sector);
  }
  if (bpb.sectors_per_cluster == 0 && needs_largest_clusters(bpb)) bpb.sectors_per_cluster = kSectorsForZero;
  return bpb;
}

Reading geometry_from(const Image& image, Offset volume, const Bpb& bpb) {
  Reading reading{.refusal = refusal_of(bpb)};
  if (!reading.refusal.empty()) return reading;

  const std::uint64_t clusters = (bpb.total_sectors - bpb.first_data_sector()) / bpb.sectors_per_cluster;
  Geometry geometry{
      .offset = volume,
      .bytes_per_sector = bpb.bytes_per_sector,
      .sectors_per_cluster = bpb.sectors_per_cluster,
      .total_sectors = bpb.total_sectors,
      .first_fat_sector = Sector{bpb.reserved_sectors},
      .fat_sectors = bpb.fat_sectors,
      .fat_count = bpb.fat_count,
      .root_entries = bpb.root_entries,
      .first_data_sector = Sector{bpb.first_data_sector()},
      .cluster_count = static_cast<std::uint32_t>(std::min<std::uint64_t>(clusters, most_clusters(FatType::fat32)))};
  geometry.type = bpb.type ? *bpb.type : fat12_or_fat16(image, geometry, reading.findings);
  fit_clusters_to_fat(geometry, clusters, reading.findings);
  if (geometry.type == FatType::fat32) {
    add_fat32_fields(bpb, geometry, reading.findings);
    if (!geometry.clusters().contains(geometry.root_cluster)) {
      return {.refusal = fmt::format("{} is {}, which is no cluster", kRootClus.name, geometry.root_cluster.number)};
    }
  }
  reading.geometry = geometry;
  return reading;
}

Reading read_boot(const Image& image, Offset volume, Offset sector) {
  const Buffer boot = image.read({sector, kBootBytes});
  if (is_zero(boot)) return {.refusal = "it holds only zeros"};
  Reading reading = geometry_from(image, volume, decode_bpb(boot));
  if (!reading.geometry) return reading;
  reading.boot_sector = sector;
  if (read<kSecPerClus>(boot) == 0) {
    reading.findings.push_back(finding("boot_field", {sector + kSecPerClus.offset},
                                       "{} is 0; it is read as {}, as FreeDOS does", kSecPerClus.name,
                                       kSectorsForZero));
  }
  if (read<kBootSign>(boot) != kBootMark) {
    reading.findings.push_back(finding("boot_signature", {sector + kBootSign.offset},
                                       "the boot sector does not end in 55 AA; MSX, Atari and early DOS write none"));
  }
  return reading;
}

Bytes extended_bpb(Bytes sector, FatType type) {
  return sector.subspan(type == FatType::fat32 ? kBpbReserved.end() : kTotSec32.end());
}

bool has_fsinfo_signatures(Bytes sector) {
  return read<kLeadSig>(sector) == 0x41615252 && read<kStrucSig>(sector) == 0x61417272 &&
         read<kTrailSig>(sector) == 0xAA550000;
}

}  // namespace fatinspect::fat
