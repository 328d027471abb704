#include "layout/zones.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <map>

#include "fat/table.hpp"
#include "volume/state.hpp"

namespace fatinspect {
namespace {

class Canvas {
 public:
  explicit Canvas(Extent bounds) : blank_{{bounds.end(), bounds.offset}} {}

  /// Gives `zone` the parts of `extent` that are still blank.
  void paint(Extent extent, Zone zone) {
    auto gap = blank_.upper_bound(extent.offset);
    while (extent.length != 0 && gap != blank_.end() && gap->second < extent.end()) {
      const Extent blank{gap->second, gap->first - gap->second};
      const Extent part = blank.within(extent);
      gap = blank_.erase(gap);
      if (blank.offset < part.offset) blank_.emplace(part.offset, blank.offset);
      if (part.end() < blank.end()) blank_.emplace(blank.end(), part.end());
      zone.region.extent = part;
      if (part.length != 0) zones_.push_back(zone);
    }
  }

  std::vector<Zone> finish() {
    std::ranges::sort(zones_, {}, [](const Zone& zone) { return zone.region.extent.offset; });
    return std::move(zones_);
  }

 private:
  std::map<Offset, Offset> blank_;  // starts, by their ends
  std::vector<Zone> zones_;
};

RegionKind kind_of(TableArea::Kind kind) {
  switch (kind) {
    case TableArea::Kind::mbr: return RegionKind::mbr;
    case TableArea::Kind::ebr: return RegionKind::ebr;
    case TableArea::Kind::gpt_header: return RegionKind::gpt_header;
    case TableArea::Kind::apple_map:
    case TableArea::Kind::atari_root: return RegionKind::partition_map;
    case TableArea::Kind::gpt_entries: break;
  }
  return RegionKind::gpt_entries;
}

}  // namespace

std::vector<Zone> zones_of(const Volume& volume) {
  const Geometry& geometry = volume.geometry();
  Canvas canvas{geometry.extent()};
  const auto paint = [&](Extent extent, RegionKind kind, std::string detail = {}) {
    canvas.paint(extent,
                 {{.kind = kind, .partition = volume.partition(), .volume = &volume, .detail = std::move(detail)}});
  };
  const auto sectors = [&](Sector first, std::uint64_t count) {
    return Extent{geometry.offset_of(first), count * geometry.bytes_per_sector}.within(
        {0, geometry.fat_area(0).offset});
  };
  const std::uint64_t boot_sectors = volume.state().family().traits().boot_sectors;
  paint(sectors(Sector{0}, boot_sectors), RegionKind::boot_sector);
  if (geometry.fsinfo_sector) paint(sectors(*geometry.fsinfo_sector, 1), RegionKind::fsinfo);
  if (geometry.backup_sector) paint(sectors(*geometry.backup_sector, boot_sectors), RegionKind::backup_boot_sector);
  if (geometry.backup_sector && geometry.fsinfo_sector) {
    paint(sectors(Sector{geometry.backup_sector->number + geometry.fsinfo_sector->number}, 1), RegionKind::fsinfo,
          "backup");
  }
  for (unsigned copy = 0; copy < geometry.fat_count; ++copy) {
    const std::string name = fmt::format("FAT{}", copy + 1);
    paint(fat::entries_extent(geometry, copy, run_between(0, geometry.clusters().end())), RegionKind::fat, name);
    paint(geometry.fat_area(copy), RegionKind::fat_slack, name);
  }
  const Region here{.kind = RegionKind::directory, .partition = volume.partition(), .volume = &volume};
  Region root = here;
  root.path = "/";
  root.owner = EntryId{};
  if (geometry.has_fixed_root()) canvas.paint(geometry.root_area(), {root});
  canvas.paint(geometry.data_area(), {here, true});
  paint({geometry.offset, geometry.data_area().offset - geometry.offset}, RegionKind::reserved);
  paint(geometry.extent(), RegionKind::volume_slack);
  return canvas.finish();
}

std::vector<Zone> zones_of(const Disk& disk, std::span<const Volume> volumes) {
  const PartitionTable& table = disk.table();
  // The zones go on where the image ends, so that what a cut image lacks can be named.
  const Extent everything{0, std::numeric_limits<Offset>::max()};
  Canvas canvas{everything};
  for (const TableArea& area : table.areas) {
    const bool is_boot_sector = std::ranges::any_of(
        volumes, [&](const Volume& volume) { return volume.geometry().offset == area.extent.offset; });
    if (!is_boot_sector)
      canvas.paint(area.extent, {{.kind = kind_of(area.kind), .detail = area.backup ? "backup" : ""}});
  }
  for (const Volume& volume : volumes) {
    for (const Zone& zone : zones_of(volume)) canvas.paint(zone.region.extent.within(volume.state().site), zone);
    if (volume.partition())
      canvas.paint(volume.state().site, {{.kind = RegionKind::partition_slack, .partition = volume.partition()}});
  }
  for (const Partition& partition : table.partitions) {
    if (partition.extended) continue;
    canvas.paint(partition.extent,
                 {{.kind = RegionKind::other_fs, .partition = partition.number, .detail = partition.fs.value_or("")}});
  }
  // A volume that is larger than its partition keeps what nothing else claims.
  for (const Volume& volume : volumes) {
    for (const Zone& zone : zones_of(volume)) canvas.paint(zone.region.extent, zone);
  }
  const bool foreign = table.scheme == PartitionTable::Scheme::none && table.fs && volumes.empty();
  canvas.paint(everything, {{.kind = foreign ? RegionKind::other_fs : RegionKind::unpartitioned,
                             .detail = foreign ? *table.fs : ""}});
  return canvas.finish();
}

}  // namespace fatinspect
