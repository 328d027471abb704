// What the FAT and exFAT's bitmap say about each cluster.
#include "fatinspect/allocation.hpp"

#include <fmt/core.h>

#include "fat/fields.hpp"
#include "volume/walker.hpp"

namespace fatinspect {

void read_fat(const Volume& volume, unsigned copy, Run range, const std::function<void(const FatEntry&)>& visit) {
  if (copy >= volume.geometry().fat_count) throw Error(fmt::format("there is no FAT{}", copy + 1), Error::Kind::usage);
  fat::FatReader table{volume.image(), volume.geometry(), copy};
  for (Cluster cluster = range.first; range.contains(cluster) && cluster.number < table.size(); ++cluster.number) {
    visit(table.entry(cluster));
  }
}

std::string describe(const Volume& volume, const FatEntry& entry) {
  switch (entry.kind) {
    case LinkKind::free: return std::string{volume.state().family().traits().meaning_of_zero_link};
    case LinkKind::next: return fmt::format("next is cluster {}", entry.value);
    case LinkKind::reserved: return "reserved value: names no cluster";
    case LinkKind::bad: return "bad cluster";
    case LinkKind::end: return "end of chain";
    case LinkKind::media:
      return fmt::format("media byte 0x{:02X}: {}", entry.value & 0xFF, fat::describe_media(entry.value & 0xFF));
    case LinkKind::flags: break;
  }
  const Geometry& geometry = volume.geometry();
  fat::FatReader table{volume.image(), geometry, fat::copy_at(geometry, entry.offset)};
  return volume.state().family().describe_flags_entry(table);
}

Offset fat_entry_offset(const Volume& volume, unsigned copy, Cluster cluster) {
  return fat::entries_extent(volume.geometry(), copy, {cluster, 1}).offset;
}

void scan_allocation(const Volume& volume, Run range, const StateVisitor& visit) {
  range = overlap(range, volume.geometry().clusters());
  if (range.count == 0) return;
  if (volume.state().allocation_lost) {
    visit(range, ClusterState::free);
    return;
  }
  auto table = volume.state().fat_reader();
  StateJoiner out{range.first, visit};
  volume.state().family().scan_allocation(volume.image(), table, system_files(volume), range.end(), out);
  out.add(range.end() - out.position(), ClusterState::unknown);
  out.flush();
}

void for_each_filled_cluster(const Volume& volume, const Runs& runs, const std::function<void(Cluster)>& visit) {
  constexpr std::uint64_t kAskAgainAfter = std::uint64_t{1} << 20;
  const Geometry& geometry = volume.geometry();
  Offset ask_at = 0;
  for (const Run& run : runs) {
    const Extent extent = geometry.extent_of(run).within({0, volume.image().size()});
    for (Offset at = extent.offset; at < extent.end(); at += geometry.cluster_bytes()) {
      if (at >= ask_at) {
        at += (volume.image().skip_hole(at) - at) / geometry.cluster_bytes() * geometry.cluster_bytes();
        ask_at = std::min(at, extent.end()) + kAskAgainAfter;
      }
      if (at < extent.end()) visit(geometry.cluster_at(at));
    }
  }
}

ClusterState state_of(const Volume& volume, Cluster cluster) {
  ClusterState found = ClusterState::unknown;
  scan_allocation(volume, {cluster, 1}, [&](Run, ClusterState state) { found = state; });
  return found;
}

ClusterCounts count_allocation(const Volume& volume) {
  ClusterCounts counts;
  scan_allocation(volume, volume.geometry().clusters(), [&](Run run, ClusterState state) {
    switch (state) {
      case ClusterState::free: counts.free += run.count; break;
      case ClusterState::used: counts.used += run.count; break;
      case ClusterState::bad: counts.bad += run.count; break;
      case ClusterState::unknown: counts.unknown += run.count; break;
    }
  });
  return counts;
}

std::optional<Entry> owner_of(const Volume& volume, Cluster cluster) {
  std::optional<Entry> owner;
  // Most questions are about a first cluster, which the directories answer without any chain being followed.
  for_each_owner(volume, [&](const Entry& entry) {
    if (entry.first_cluster == cluster) owner = entry;
    return !owner;
  });
  if (owner) return owner;
  auto table = volume.state().fat_reader();
  RunSet taken;
  for_each_owner(volume, [&](const Entry& entry) {
    for (const Run& run : trace_entry(table, entry, {.taken = entry.contiguous ? nullptr : &taken}).chain.runs) {
      if (run.contains(cluster)) owner = entry;
    }
    return !owner;
  });
  return owner;
}

}  // namespace fatinspect
