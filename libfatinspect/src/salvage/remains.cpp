#include "salvage/remains.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/limits.hpp"
#include "fatinspect/text.hpp"
#include "salvage/open.hpp"
#include "salvage/systems.hpp"
#include "salvage/unallocated.hpp"

namespace fatinspect::salvage {
namespace {

using State = Remains::State;

/// A volume's place on the disk: the system that is there now, and those that were.
struct DiskPlace {
  VolumeSite site;
  const System* present = nullptr;
  std::vector<const System*> earlier;
};

std::optional<Volume> try_to_open(const std::function<Volume()>& open) {
  try {
    return open();
  } catch (const Error& error) {
    if (error.kind() == Error::Kind::usage) throw;
    return {};
  }
}

bool has_allocation(const System& system) {
  return system.volume && allocation_damage(*system.volume) != AllocationDamage::total;
}

bool is_narrowed(const Disk& disk) { return disk.options().partition || disk.options().start; }

/// All that the options allow, or the whole image.
Extent scope_of(const Disk& disk, const std::vector<System>& listed) {
  const Extent image{0, disk.image().size()};
  if (!is_narrowed(disk)) return image;
  const VolumeSite site = disk.sites().front();
  if (!site.partition && !listed.empty()) return listed.front().volume->geometry().extent().within(image);
  return site.extent.within(image);
}

/// Other file systems, which may well hold images of FAT volumes.
ExtentSet other_file_systems(const Disk& disk, const std::vector<System>& listed) {
  ExtentSet others;
  const PartitionTable& table = disk.table();
  const bool is_overridden = disk.options().start || !listed.empty();
  if (table.partitions.empty() && table.fs && !is_fat(table.fs) && !is_overridden)
    others.insert({0, disk.image().size()});
  for (const Partition& partition : table.partitions) {
    if (partition.fs && !is_fat(partition.fs) && !disk.options().start) others.insert(partition.extent);
  }
  return others;
}

/// From cluster 2 to the furthest directory or file start that bears the system out.
Extent evidence_of(const Traces& traces, const System& system) {
  Offset end = system.grid.origin + system.grid.cluster_bytes;
  for (const DirectoryPiece* piece : system.pieces) {
    end = std::max(end, piece->extent.offset + system.grid.cluster_bytes);
    for (const Listing& listing : piece->listings) {
      const Offset start = system.grid.offset_of(listing.first);
      if (traces.has_start(start, listing.kind)) end = std::max(end, start + system.grid.cluster_bytes);
    }
  }
  return {system.grid.origin, end - system.grid.origin};
}

class RemainsFinder {
 public:
  explicit RemainsFinder(const Disk& disk) : disk_(disk), image_(disk.image()) {}

  [[nodiscard]] std::vector<Remains> find(const Progress& progress) {
    survey(progress);
    std::vector<Remains> remains;
    const std::vector<DiskPlace> places = find_places();
    for (std::size_t index = 0; index < places.size(); ++index) {
      const DiskPlace& place = places[index];
      remains.push_back(place.present->volume ? opened(*place.present, *place.present->volume) : lost(place));
      remains.back().place = index;
      for (const System* system : place.earlier) {
        remains.push_back({inferred_volume(*system, place.site), State::earlier, index,
                           fmt::format("An earlier file system was formatted over: {}", describe(*system))});
      }
    }
    if (!complete_ && !remains.empty()) {
      std::string& note = remains.front().note;
      note += note.empty() ? "" : ". ";
      note += "The disk holds more traces than can be weighed, so other lost or earlier volumes may have been missed";
    }
    return remains;
  }

 private:
  void survey(const Progress& progress) {
    for (const VolumeSite& site : disk_.sites()) {
      if (systems_.size() == limits::kVolumes) break;
      if (const auto volume = try_to_open([&] { return disk_.open(site); }))
        systems_.push_back({.grid = grid_of(volume->geometry()), .volume = volume, .is_in_table = true});
    }
    scope_ = scope_of(disk_, systems_);
    ExtentSet skipped = other_file_systems(disk_, systems_);
    for (const System& system : systems_) {
      if (has_allocation(system)) add_live_extents(*system.volume, skipped);
    }
    traces_ = gather_traces(image_, skipped.missing(scope_), progress);
    add_unlisted_volumes(disk_, traces_, systems_);
    ExtentSet live;
    for (const System& system : systems_) {
      if (!system.is_in_table && has_allocation(system)) add_live_extents(*system.volume, live);
    }
    traces_.remove(live);
    complete_ = add_inferred_systems(image_, traces_, systems_) && traces_.complete;
  }

  [[nodiscard]] std::vector<DiskPlace> find_places() const {
    std::vector<DiskPlace> places;
    for (const System& system : systems_) {
      if (system.volume && !system.is_stored_image)
        places.push_back({{system.volume->partition(), system.volume->geometry().extent()}, &system});
    }
    // The systems come best supported first, and so the best of those that share a lost place counts as its last.
    for (const System& system : systems_) {
      if (system.volume || system.is_stored_image || system.pieces.empty()) continue;
      const Extent evidence = evidence_of(traces_, system);
      const auto shared = [&](const DiskPlace& place) { return place.site.extent.within(evidence).length; };
      const auto most = std::ranges::max_element(places, {}, shared);
      if (most != places.end() && shared(*most) != 0) {
        most->earlier.push_back(&system);
      } else {
        places.push_back({{.extent = system.boot ? system.boot->extent() : evidence}, &system});
      }
    }
    std::ranges::sort(places, {}, [](const DiskPlace& place) { return place.site.extent.offset; });
    for (std::size_t index = 0; index < places.size(); ++index) {
      if (!places[index].present->volume) widen(places, index);
    }
    // An offset names one volume.
    if (disk_.options().start && places.size() > 1) places.resize(1);
    return places;
  }

  /// Gives a lost volume its partition, or else the room between its neighbours.
  void widen(std::vector<DiskPlace>& places, std::size_t index) const {
    DiskPlace& place = places[index];
    const Offset inside = place.present->grid.origin;
    Offset start = index == 0 ? scope_.offset : places[index - 1].site.extent.end();
    Offset end = index + 1 == places.size() ? scope_.end() : places[index + 1].site.extent.offset;
    for (const Partition& partition : disk_.table().partitions) {
      if (partition.extended) continue;
      if (partition.extent.contains(inside)) place.site.partition = partition.number;
      for (const Offset edge : {partition.extent.offset, partition.extent.end()}) {
        if (edge <= inside) start = std::max(start, edge);
        if (edge >= place.site.extent.end()) end = std::min(end, edge);
      }
    }
    if (place.present->boot) return;
    start = std::min(start, inside);
    place.site.extent = {start, std::max(end, place.site.extent.end()) - start};
  }

  /// The directories of all other systems and, for one that is not there any more, all that is live.
  [[nodiscard]] ExtentSet foreign_to(const System& own) const {
    ExtentSet foreign;
    for (const System& other : systems_) {
      if (&other == &own) continue;
      for (const DirectoryPiece* piece : other.pieces) foreign.insert(piece->extent);
      if (!own.volume && has_allocation(other)) add_live_extents(*other.volume, foreign);
    }
    return foreign;
  }

  [[nodiscard]] Remains opened(const System& system, const Volume& volume) const {
    const AllocationDamage damage = allocation_damage(volume);
    const VolumeState& state = volume.state();
    if (damage == AllocationDamage::total) {
      return {unallocated_volume(state.image, state.geometry, {state.partition, state.site}, state.code_page,
                                 foreign_to(system)),
              State::unallocated, 0,
              fmt::format("The {} volume at byte {} no longer records which clusters are in use, so all of its files "
                          "count as deleted",
                          name_of(state.geometry.type), state.geometry.offset)};
    }
    std::string faults;
    const auto add = [&](std::string_view fault) { faults += fmt::format("{}{}", faults.empty() ? "" : "; ", fault); };
    if (!system.is_in_table || (!state.partition && state.geometry.offset != 0)) add("no partition table lists it");
    for (const Finding& found : volume.findings()) {
      if (found.code == "boot_from_backup" || found.code == "geometry_inferred" || found.code == "geometry_given" ||
          found.code == "fat_wiped")
        add(found.message);
    }
    if (damage == AllocationDamage::bitmap) add("its allocation bitmap is gone or wrong");
    if (faults.empty()) return {with_foreign(volume, foreign_to(system))};
    return {with_foreign(volume, foreign_to(system)), State::unmountable, 0,
            fmt::format("The {} volume at byte {} would not mount: {}", name_of(state.geometry.type),
                        state.geometry.offset, faults)};
  }

  [[nodiscard]] Remains lost(const DiskPlace& place) const {
    const System& system = *place.present;
    // Where a FAT has outlived the boot sectors, it still tells the live files from the deleted ones.
    const VolumeOptions options{.code_page = disk_.options().volume.code_page};
    const auto volume =
        try_to_open([&] { return open_volume(disk_.shared_image(), place.site, disk_.table().sector_size, options); });
    if (volume && grid_of(volume->geometry()) == system.grid) return opened(system, *volume);
    return {inferred_volume(system, place.site), State::unallocated, 0,
            fmt::format("A file system has lost its FATs, so all of its files count as deleted: {}", describe(system))};
  }

  [[nodiscard]] Volume inferred_volume(const System& system, const VolumeSite& site) const {
    ExtentSet foreign = foreign_to(system);
    const Offset end = std::max(site.extent.end(), evidence_of(traces_, system).end());
    const LostSystem known{system.grid, system.pieces, {site.extent.offset, end - site.extent.offset}};
    Geometry geometry = system.boot ? *system.boot : geometry_for(image_, traces_, known, foreign);
    // A file with smaller clusters can overwrite the end of a directory's cluster and leave its start.
    const std::uint64_t size = system.grid.cluster_bytes;
    for (const DirectoryPiece* piece : system.pieces) {
      if (piece->extent.offset < system.grid.origin) continue;
      const std::uint64_t rest = divide_up(piece->extent.length, size) * size - piece->extent.length;
      if (!system.grid.exfat) exclude_noise(image_, geometry, {piece->extent.end(), rest}, foreign);
    }
    geometry.disk_sector_size = disk_.table().sector_size;
    return unallocated_volume(disk_.shared_image(), geometry, site, CodePage{disk_.options().volume.code_page},
                              std::move(foreign));
  }

  [[nodiscard]] static std::string describe(const System& system) {
    std::string evidence = system.boot ? "a boot sector; " : "";
    if (system.agreement.dots != 0) evidence += fmt::format("dot entries in their place: {}; ", system.agreement.dots);
    return fmt::format(
        "{} with clusters of {} from byte {} (evidence: {}entries that lead to the start of a fitting file: {} of {})",
        system.grid.exfat ? "exFAT" : "FAT", format_size(system.grid.cluster_bytes), system.grid.origin, evidence,
        system.agreement.hits, system.agreement.tested);
  }

  const Disk& disk_;
  const Image& image_;
  Extent scope_;
  Traces traces_;
  std::vector<System> systems_;
  bool complete_ = true;
};

}  // namespace

std::vector<Remains> find_remains(const Disk& disk, const Progress& progress) {
  return RemainsFinder{disk}.find(progress);
}

}  // namespace fatinspect::salvage
