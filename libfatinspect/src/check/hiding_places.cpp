// Places that no file system uses, and that can hold something all the same.
#include <algorithm>
#include <array>

#include "check/checks.hpp"
#include "fat/fields.hpp"
#include "layout/zones.hpp"

namespace fatinspect::checks {
namespace {

constexpr std::uint64_t kSectorBytes = 512;

bool is_text(Bytes bytes) {
  return std::ranges::all_of(bytes, [](std::uint8_t byte) {
    return byte == 0 || byte == '\t' || byte == '\n' || byte == '\r' || (byte >= ' ' && byte <= '~');
  });
}

/// Windows and FreeDOS put the rest of their FAT32 boot code in fixed sectors that end like a boot sector.
bool is_boot_code(const Volume& volume, Offset at) {
  const Geometry& geometry = volume.geometry();
  const std::uint64_t sector = (at - geometry.offset) / geometry.bytes_per_sector;
  const Buffer bytes = volume.image().read({geometry.offset_of(Sector{sector}), kSectorBytes});
  const Bytes code = Bytes{bytes}.first(fat::kBootSign.offset);
  if (read<fat::kBootSign>(bytes) != kBootMark) return false;
  return is_zero(code) || (geometry.type == FatType::fat32 &&
                           (sector == 2 || sector == 8 || sector == 12 || sector == 14) && !is_text(code));
}

void check_reserved(const Volume& volume, Extent extent, const FindingSink& report) {
  const Geometry& geometry = volume.geometry();
  while (const auto at = first_data(volume.image(), extent)) {
    const std::uint64_t sector = (*at - geometry.offset) / geometry.bytes_per_sector;
    if (!is_boot_code(volume, *at))
      return report(
          finding("reserved_data", {at}, "there is data in the reserved sectors, from volume sector {}", sector));
    extent = extent.within({geometry.offset_of(Sector{sector + 1}), extent.length});
  }
}

/// Known by name, or as code that follows an MBR with code of its own.
bool is_boot_loader(const Image& image, Extent gap, Offset first) {
  const Buffer start = image.read(Extent{first - first % kSectorBytes, std::uint64_t{2} << 20}.within(gap));
  constexpr std::array<std::string_view, 7> kNames{"GRUB",     "loading",  "LILO",  "U-Boot",
                                                   "eGON.BT0", "SYSLINUX", "Limine"};
  const bool binary = !is_text(Bytes{start}.first(std::min<std::size_t>(start.size(), kSectorBytes)));
  if (binary && std::ranges::any_of(
                    kNames, [&](std::string_view name) { return as_text(start).find(name) != std::string_view::npos; }))
    return true;
  return binary && first < 2 * kSectorBytes && !is_zero(image.read({0, 16}));
}

}  // namespace

std::optional<Offset> first_data(const Image& image, Extent extent, bool (*is_blank)(Bytes)) {
  constexpr std::uint64_t kWindow = std::uint64_t{256} << 10;
  extent = extent.within({0, image.size()});
  Buffer scratch;
  for (Offset at = extent.offset; at < extent.end();) {
    if (extent.end() - at > kWindow) at = std::max(at, image.skip_hole(at) / kSectorBytes * kSectorBytes);
    for (Bytes window = image.view(Extent{at, kWindow - at % kSectorBytes}.within(extent), scratch); !window.empty();) {
      const Bytes sector = window.first(std::min<std::uint64_t>(window.size(), kSectorBytes - at % kSectorBytes));
      if (!is_blank(sector))
        return at + static_cast<Offset>(std::ranges::find_if(sector, [](std::uint8_t byte) { return byte != 0; }) -
                                        sector.begin());
      at += sector.size();
      window = window.subspan(sector.size());
    }
  }
  return {};
}

void hiding_places(const Volume& volume, const FindingSink& report) {
  const Image& image = volume.image();
  for (const Zone& zone : zones_of(volume)) {
    const Region& region = zone.region;
    if (region.kind == RegionKind::reserved) check_reserved(volume, region.extent, report);
    if (region.kind != RegionKind::fat_slack && region.kind != RegionKind::volume_slack) continue;
    const auto at = first_data(image, region.extent);
    if (at && region.kind == RegionKind::fat_slack)
      report(finding("fat_slack_data", {at}, "there is data after the last entry of {}", region.detail));
    if (at && region.kind == RegionKind::volume_slack)
      report(finding("volume_slack_data", {at}, "there is data after the last cluster"));
  }
  const Extent site = volume.state().site;
  if (const auto at = first_data(image, site.within({volume.geometry().extent().end(), site.length}))) {
    report(finding("volume_slack_data", {at}, "there is data after the end of the volume{}",
                   volume.partition() ? ", in its partition" : ""));
  }
}

void gaps(const Disk& disk, const FindingSink& report, const Progress& progress) {
  constexpr std::uint64_t kStride = std::uint64_t{256} << 20;
  const PartitionTable& table = disk.table();
  for (const Extent& gap : table.gaps) {
    std::optional<Offset> at;
    for (Offset start = gap.offset; !at && start < gap.end(); start += kStride) {
      if (progress) progress(start, disk.image().size());
      at = first_data(disk.image(), Extent{start, kStride}.within(gap));
    }
    if (!at) continue;
    const bool leading =
        std::ranges::none_of(table.partitions, [&](const Partition& each) { return each.extent.offset < gap.offset; });
    if (leading && is_boot_loader(disk.image(), gap, *at)) {
      report(finding("gap_boot_loader", {at}, "a boot loader lies before the first partition, from disk sector {}",
                     *at / table.sector_size));
    } else {
      report(finding("gap_data", {at}, "there is data outside every partition, from disk sector {}",
                     *at / table.sector_size));
    }
  }
}

}  // namespace fatinspect::checks
