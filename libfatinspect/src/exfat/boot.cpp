#include "exfat/boot.hpp"

#include "base/findings.hpp"
#include "exfat/fields.hpp"
#include "fat/table.hpp"
#include "fatinspect/text.hpp"

namespace fatinspect::exfat {
namespace {

constexpr unsigned kLargestClusterShift = 25;
constexpr std::size_t kExtendedBootSectors = 8;

std::uint32_t region_checksum(Bytes region, std::uint32_t bytes_per_sector) {
  std::uint32_t sum = 0;
  for (std::size_t at = 0; at < (kRegionSectors - 1) * bytes_per_sector; ++at) {
    const bool changes_in_use = (at >= kVolumeFlags.offset && at < kVolumeFlags.end()) || at == kPercentInUse.offset;
    if (!changes_in_use) sum = add_to_checksum(sum, region[at]);
  }
  return sum;
}

std::string refusal_of(Bytes boot) {
  const auto wrong = [&](const FieldSpec& field) {
    return fmt::format("exFAT's {} is {}", field.name, little_endian(bytes_of(boot, field)));
  };
  if (!has_name(boot)) return "it is not marked as exFAT";
  if (read<kSectorShift>(boot) < 9 || read<kSectorShift>(boot) > 12) return wrong(kSectorShift);
  if (unsigned{read<kSectorShift>(boot)} + read<kClusterShift>(boot) > kLargestClusterShift)
    return wrong(kClusterShift);
  if (read<kNumberOfFats>(boot) == 0 || read<kNumberOfFats>(boot) > 2) return wrong(kNumberOfFats);
  if (read<kFatOffset>(boot) < 2 * kRegionSectors) return wrong(kFatOffset);
  if (read<kFatLength>(boot) == 0) return wrong(kFatLength);
  if (read<kHeapOffset>(boot) <
      read<kFatOffset>(boot) + std::uint64_t{read<kFatLength>(boot)} * read<kNumberOfFats>(boot)) {
    return wrong(kHeapOffset);
  }
  if (read<kVolumeLength>(boot) >> 49 != 0) return wrong(kVolumeLength);
  return {};
}

void derive_layout(Annotator& view, Bytes boot, const Geometry& geometry) {
  if (!refusal_of(boot).empty()) return;
  const unsigned sector_shift = read<kSectorShift>(boot);
  const std::uint64_t per_cluster = std::uint64_t{1} << read<kClusterShift>(boot);
  const std::uint64_t heap = read<kHeapOffset>(boot);
  const auto place = [&](const FieldSpec& pointer, std::uint64_t sector) {
    const Offset offset = geometry.offset + (sector << sector_shift);
    view[pointer].target = offset;
    return fmt::format("{}  (disk sector {})", sector, geometry.disk_sector_at(offset).number);
  };
  view.derive("cluster size", per_cluster << sector_shift,
              fmt::format("{} × {} = {} bytes ({})", 1U << sector_shift, per_cluster, per_cluster << sector_shift,
                          format_size(per_cluster << sector_shift)));
  view.derive("FAT1 sector", read<kFatOffset>(boot), place(kFatOffset, read<kFatOffset>(boot)));
  view.derive("first data sector", heap, place(kHeapOffset, heap));
  if (const std::uint64_t cluster = read<kRootCluster>(boot); cluster >= kFirstDataCluster) {
    const std::uint64_t root = heap + (cluster - kFirstDataCluster) * per_cluster;
    view.derive("root directory sector", root,
                fmt::format("{} + ({} − 2) × {} = {}", heap, cluster, per_cluster, place(kRootCluster, root)));
  }
  if (const std::uint64_t end = heap + read<kClusterCount>(boot) * per_cluster; end <= read<kVolumeLength>(boot)) {
    view.derive("volume slack", read<kVolumeLength>(boot) - end,
                fmt::format("{} − {} − {} × {} = {} sectors after the last cluster", read<kVolumeLength>(boot), heap,
                            read<kClusterCount>(boot), per_cluster, read<kVolumeLength>(boot) - end));
  }
}

Structure annotate_rest(const Image& image, Offset start, Bytes region, const Geometry& geometry) {
  const std::size_t size = geometry.bytes_per_sector;
  const std::uint64_t first = (start - geometry.offset) / size + 1;
  Annotator view{fmt::format("Rest of the boot region: volume sectors {} to {}", first, first + kRegionSectors - 2),
                 start + size, region.subspan(size)};
  for (std::size_t index = 0; index < kExtendedBootSectors; ++index) {
    const std::string prefix = fmt::format("Sector{}.", index + 1);
    view.add({"ExtendedBootCode", index * size, size - 4, bytes, "more boot code"}, prefix);
    view.add({"ExtendedBootSignature", (index + 1) * size - 4, 4, hex, "0xAA550000"}, prefix);
  }
  view.add(
      {"OemParameters", kExtendedBootSectors * size, size, bytes, "the maker's hints, such as the erase block size"});
  view.add({"ReservedSector", (kExtendedBootSectors + 1) * size, size, bytes, "reserved"});
  const FieldSpec checksum{"BootChecksum", (kExtendedBootSectors + 2) * size, 4, hex, "of the 11 sectors before"};
  view.add(checksum);
  view.remark(checksum, judge_checksum(little_endian(bytes_of(region.subspan(size), checksum)),
                                       region_checksum(region, geometry.bytes_per_sector)));
  view.add_rest("BootChecksumRepeats", "the same value, to the end of the sector");
  view.derive("checksum sector", {}, checksum_holds(image, start, geometry.bytes_per_sector) ? "valid" : "wrong");
  return view.finish();
}

}  // namespace

bool has_name(Bytes sector) { return holds(sector, kFileSystemName.offset, "EXFAT   "); }

Reading read_boot(const Image& image, Offset volume, Offset sector) {
  const Buffer boot = image.read({sector, kBootSignature.end()});
  Reading reading{.refusal = refusal_of(boot)};
  if (!reading.refusal.empty()) return reading;

  Geometry geometry{
      .type = FatType::exfat,
      .offset = volume,
      .bytes_per_sector = 1U << read<kSectorShift>(boot),
      .sectors_per_cluster = 1U << read<kClusterShift>(boot),
      .total_sectors = read<kVolumeLength>(boot),
      .first_fat_sector = Sector{read<kFatOffset>(boot)},
      .fat_sectors = read<kFatLength>(boot),
      .fat_count = read<kNumberOfFats>(boot),
      .active_fat = read<kNumberOfFats>(boot) == 2 && (read<kVolumeFlags>(boot) & kSecondFatActive) != 0 ? 1U : 0U,
      .mirrored = false,
      .root_cluster = Cluster{read<kRootCluster>(boot)},
      .first_data_sector = Sector{read<kHeapOffset>(boot)},
      .backup_sector = Sector{kRegionSectors}};
  fat::fit_clusters_to_fat(geometry, read<kClusterCount>(boot), reading.findings);
  if (!geometry.clusters().contains(geometry.root_cluster)) {
    return {.refusal =
                fmt::format("exFAT's {} is {}, which is no cluster", kRootCluster.name, geometry.root_cluster.number)};
  }
  if (const Sector end = geometry.sector_of(Cluster{geometry.clusters().end()}); end.number > geometry.total_sectors) {
    reading.findings.push_back(finding("boot_field", {sector + kVolumeLength.offset},
                                       "{} is {}, but the clusters end at sector {}", kVolumeLength.name,
                                       geometry.total_sectors, end.number));
    geometry.total_sectors = end.number;
  }
  if (!is_zero(bytes_of(boot, kMustBeZero))) {
    reading.findings.push_back(
        finding("boot_field", {sector + kMustBeZero.offset}, "{} is not zero", kMustBeZero.name));
  }
  if (read<kRevision>(boot) >> 8 != 1) {
    reading.findings.push_back(finding("boot_field", {sector + kRevision.offset}, "{} is 0x{:04X}; it is read as 1.00",
                                       kRevision.name, read<kRevision>(boot)));
  }
  if (read<kBootSignature>(boot) != kBootMark) {
    reading.findings.push_back(
        finding("boot_signature", {sector + kBootSignature.offset}, "the boot sector does not end in 55 AA"));
  }
  reading.geometry = geometry;
  reading.boot_sector = sector;
  return reading;
}

bool checksum_holds(const Image& image, Offset start, std::uint32_t bytes_per_sector) {
  const Buffer region = image.read({start, kRegionSectors * bytes_per_sector});
  const std::uint32_t sum = region_checksum(region, bytes_per_sector);
  for (std::size_t at = region.size() - bytes_per_sector; at < region.size(); at += sizeof sum) {
    if (load_le<std::uint32_t>(&region[at]) != sum) return false;
  }
  return true;
}

Structures annotate_boot(std::string title, const Image& image, Offset start, const Geometry& geometry) {
  const Buffer region = image.read({start, kRegionSectors * geometry.bytes_per_sector});
  const Bytes boot = Bytes{region}.first(geometry.bytes_per_sector);
  Annotator view{std::move(title), start, boot};
  view.add(kBootSector);
  view.add_rest("ExcessSpace", "the rest of a sector larger than 512 bytes");
  derive_layout(view, boot, geometry);
  return {view.finish(), annotate_rest(image, start, region, geometry)};
}

}  // namespace fatinspect::exfat
