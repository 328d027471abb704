#include "fatinspect/layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <map>

#include "layout/ownership.hpp"
#include "layout/zones.hpp"
#include "partition/mbr.hpp"

namespace fatinspect {
namespace {

using RegionVisitor = std::function<void(const Region&)>;

RegionKind unowned_kind(ClusterState state) {
  switch (state) {
    case ClusterState::free: return RegionKind::free;
    case ClusterState::used: return RegionKind::lost;
    case ClusterState::bad: return RegionKind::bad;
    case ClusterState::unknown: break;
  }
  return RegionKind::unknown;
}

/// Visits the part of `region` that lies in `range`, if there is one.
void visit_part(Region& region, Extent range, const RegionVisitor& visit) {
  const Extent part = region.extent.within(range);
  if (part.length == 0) return;
  if (region.file_offset) *region.file_offset += part.offset - region.extent.offset;
  region.extent = part;
  visit(region);
}

std::optional<Structure> pick(const Structures& structures, Offset offset) {
  const auto found =
      std::ranges::find_if(structures, [&](const Structure& each) { return each.extent.contains(offset); });
  return found == structures.end() ? std::nullopt : std::optional{*found};
}

Structure annotate_fat_entry(const Volume& volume, Offset offset) {
  const Geometry& geometry = volume.geometry();
  const unsigned copy = fat::copy_at(geometry, offset);
  const Cluster cluster = fat::entry_at(geometry, offset);
  const Extent extent = fat::entries_extent(geometry, copy, {cluster, 1});
  Structure structure{.title = fmt::format("FAT{}, entry for cluster {}", copy + 1, cluster.number), .extent = extent};
  read_fat(volume, copy, {cluster, 1}, [&](const FatEntry& entry) {
    structure.fields.push_back({.name = fmt::format("FAT[{}]", cluster.number),
                                .offset = extent.offset,
                                .raw = volume.image().read(extent),
                                .value = entry.value,
                                .shown = fmt::format("0x{:0{}X}", entry.raw, fat::entry_bits(geometry.type) / 4),
                                .meaning = describe(volume, entry)});
    if (entry.kind == LinkKind::next)
      structure.fields.back().target = fat_entry_offset(volume, copy, Cluster{entry.value});
  });
  return structure;
}

}  // namespace

class Layout::Impl {
 public:
  explicit Impl(const Disk& disk) : disk_(disk), volumes_(disk.open_all()), zones_(zones_of(disk_, volumes_)) {}

  [[nodiscard]] std::span<const Volume> volumes() const { return volumes_; }
  [[nodiscard]] const Findings& losses() const { return losses_; }
  [[nodiscard]] std::uint64_t image_size() const { return disk_.image().size(); }

  void regions(Extent range, const RegionVisitor& visit) {
    if (range.length == 0) return;
    auto zone =
        std::ranges::upper_bound(zones_, range.offset, {}, [](const Zone& each) { return each.region.extent.end(); });
    for (; zone != zones_.end() && zone->region.extent.offset < range.end(); ++zone) {
      Region region = zone->region;
      if (zone->is_data_area) {
        visit_clusters(region, region.extent.within(range), visit);
        continue;
      }
      if (region.owner) region.file_offset = region.extent.offset - region.volume->geometry().root_area().offset;
      visit_part(region, range, visit);
    }
  }

  Region region_at(Offset offset) {
    if (offset >= disk_.image().size()) {
      throw Error(
          fmt::format("offset {} lies beyond the end of the image, which has {} bytes", offset, disk_.image().size()));
    }
    Region found;
    regions({offset, 1}, [&](const Region& region) { found = region; });
    return found;
  }

  std::optional<Structure> structure_at(const Region& region) {
    const Offset offset = region.extent.offset;
    const Volume* volume = region.volume;
    switch (region.kind) {
      case RegionKind::mbr:
      case RegionKind::ebr:
      case RegionKind::gpt_header:
      case RegionKind::gpt_entries: return pick(table_structures(), offset);
      case RegionKind::boot_sector: return boot_structure(*volume, offset);
      case RegionKind::backup_boot_sector: return pick(volume->annotate_boot(BootCopy::backup), offset);
      case RegionKind::fsinfo:
        return volume->annotate_fsinfo(region.detail.empty() ? BootCopy::main : BootCopy::backup);
      case RegionKind::fat: return annotate_fat_entry(*volume, offset);
      case RegionKind::directory:
        return annotate_slot(*volume, offset - (offset - volume->geometry().offset) % kSlotBytes);
      default: return {};
    }
  }

 private:
  const Structures& table_structures() {
    if (!table_structures_) {
      table_structures_ = disk_.annotate_mbr();
      std::ranges::move(disk_.annotate_gpt(), std::back_inserter(*table_structures_));
    }
    return *table_structures_;
  }

  /// A boot sector that is the MBR as well has the table where its code would be.
  std::optional<Structure> boot_structure(const Volume& volume, Offset offset) {
    auto table = pick(table_structures(), offset);
    if (table && table->field_at(offset) != table->fields.data()) return table;
    return pick(volume.annotate_boot(BootCopy::main), offset);
  }

  const Ownership& ownership_of(const Volume& volume) {
    if (const auto known = ownerships_.find(&volume); known != ownerships_.end()) return known->second;
    const Ownership::Observer observer{.on_loss = [&](const Finding& loss) {
      constexpr std::size_t kMostKept = 1000;
      if (losses_.size() < kMostKept) losses_.push_back(loss);
    }};
    return ownerships_.try_emplace(&volume, volume, observer).first->second;
  }

  void visit_clusters(const Region& area, Extent range, const RegionVisitor& visit) {
    if (range.length == 0) return;
    const Volume& volume = *area.volume;
    const Geometry& geometry = volume.geometry();
    const Ownership& ownership = ownership_of(volume);
    std::uint32_t at = geometry.cluster_at(range.offset).number;
    const std::uint32_t end = geometry.cluster_at(range.end() - 1).number + 1;
    const auto visit_unowned = [&](std::uint32_t until) {
      scan_allocation(volume, run_between(at, until), [&](Run run, ClusterState state) {
        Region region{geometry.extent_of(run), unowned_kind(state), area.partition, &volume};
        visit_part(region, range, visit);
      });
    };
    for (const Ownership::Claim& claim : ownership.claims_from(Cluster{at})) {
      if (claim.run.first.number >= end) break;
      if (claim.run.first.number > at) visit_unowned(claim.run.first.number);
      const Ownership::Owner& owner = ownership.owner_of(claim);
      const Extent extent = geometry.extent_of(claim.run);
      const std::uint64_t position = claim.index * geometry.cluster_bytes();
      const std::uint64_t used = owner.kind == RegionKind::directory
                                     ? extent.length
                                     : std::min(extent.length, owner.valid_size - std::min(owner.valid_size, position));
      Region region{{extent.offset, used},    owner.kind, area.partition, &volume,
                    ownership.path_of(claim), owner.id,   position};
      visit_part(region, range, visit);
      region.extent = {extent.offset + used, extent.length - used};
      region.kind = RegionKind::file_slack;
      region.file_offset = position + used;
      visit_part(region, range, visit);
      at = claim.run.end();
    }
    visit_unowned(end);
  }

  Disk disk_;
  std::vector<Volume> volumes_;
  std::vector<Zone> zones_;
  std::map<const Volume*, Ownership> ownerships_;
  std::optional<Structures> table_structures_;
  Findings losses_;
};

Layout::Layout(const Disk& disk) : impl_(std::make_unique<Impl>(disk)) {}
Layout::~Layout() = default;

std::span<const Volume> Layout::volumes() const { return impl_->volumes(); }

const Findings& Layout::losses() const { return impl_->losses(); }

void Layout::regions(Extent range, const RegionVisitor& visit) const {
  impl_->regions(range.within({0, impl_->image_size()}), visit);
}

void Layout::missing_regions(Extent range, const RegionVisitor& visit) const {
  impl_->regions(range.within({impl_->image_size(), std::numeric_limits<Offset>::max() - impl_->image_size()}), visit);
}

std::optional<Structure> Layout::structure_at(Offset offset) const {
  return impl_->structure_at(impl_->region_at(offset));
}

Location Layout::locate(Offset offset) const {
  Location location{.offset = offset, .region = impl_->region_at(offset)};
  const Region& region = location.region;
  location.path = region.path;
  location.id = region.owner;
  location.file_offset = region.file_offset;
  if (const auto structure = impl_->structure_at(region)) {
    if (const Field* field = structure->field_at(offset)) location.field = *field;
  }
  if (region.volume == nullptr) return location;
  const Geometry& geometry = region.volume->geometry();
  if (geometry.data_area().contains(offset)) location.cluster = geometry.cluster_at(offset);
  if (region.kind == RegionKind::fat) location.cluster = fat::entry_at(geometry, offset);
  return location;
}

}  // namespace fatinspect
