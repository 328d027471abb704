#include "salvage/deleted_directory.hpp"

#include <algorithm>

#include "base/limits.hpp"
#include "fat/slot.hpp"
#include "salvage/orphans.hpp"
#include "volume/walker.hpp"

namespace fatinspect {
namespace {

constexpr std::uint64_t kLargestFatDirectory = 65536 * kSlotBytes;

DirectoryClaims collect_claims(const Volume& volume) {
  DirectoryClaims claims;
  const ParseContext context{.image = volume.image(), .geometry = volume.geometry(), .deleted = true};
  const auto collect = [&](const Entry& directory, const Runs& clusters) {
    const bool fixed = directory.is_root() && context.geometry.has_fixed_root();
    const auto parser = make_parser(
        context, directory, fixed ? std::vector{context.geometry.root_area()} : extents_of(context.geometry, clusters));
    for (Entry entry; parser->next(entry);) {
      if (entry.kind != EntryKind::dir || entry.dot) continue;
      claims.by_first_cluster.insert({entry.first_cluster.number, {entry.id, entry.created, entry.deleted}});
    }
  };
  Walker{volume, {.recursive = true}, {.on_enter = collect}}.walk(volume.root(), [](const Entry&) { return true; });
  return claims;
}

/// Whether another entry has a better claim to `cluster`: it is live, or `is_better` says so by its creation time.
bool has_rival(const Volume& volume, const Entry& directory, Cluster cluster,
               const std::function<bool(const Timestamp&)>& is_better) {
  constexpr std::size_t kMostRivals = 64;
  const auto& claims = directory_claims(volume).by_first_cluster;
  auto [rival, end] = claims.equal_range(cluster.number);
  for (std::size_t count = 0; rival != end && count < kMostRivals; ++rival, ++count) {
    const DirectoryClaims::Claim& claim = rival->second;
    if (claim.id != directory.id && (!claim.deleted || (claim.created && is_better(*claim.created)))) return true;
  }
  return false;
}

bool starts_fat_directory(const Volume& volume, const Entry& directory, Cluster cluster) {
  const auto dots = dots_at(volume, cluster);
  const auto names = [](Cluster stored, Cluster whole) {
    return stored == whole || stored.number == (whole.number & 0xFFFF);
  };
  if (!dots || !names(dots->self, cluster)) return false;
  // An orphan that is only a fragment can't know where its directory began.
  const bool in_root = directory.parent.offset == 0;
  const bool in_fragment = directory.parent.offset % 2 == 1 && !dots_at(volume, directory.parent_cluster);
  if (!names(dots->parent, directory.parent_cluster) && !(in_root && dots->parent.number == 0) && !in_fragment)
    return false;
  if (dots->created == directory.created && state_of(volume, cluster) == ClusterState::free) return true;
  // Copying tools set an entry's creation time afterwards, so a difference counts only if another entry fits.
  return !has_rival(volume, directory, cluster,
                    [&](const Timestamp& created) { return created == dots->created && created != directory.created; });
}

}  // namespace

const DirectoryClaims& directory_claims(const Volume& volume) {
  return volume.state().directory_claims.get([&] { return collect_claims(volume); });
}

std::vector<Cluster> possible_first_clusters(const Geometry& geometry, const Entry& entry) {
  const bool may_be_cleared =
      geometry.type == FatType::fat32 && entry.first_cluster.number < kHighWordStep && !is_orphan_root(entry);
  std::vector<Cluster> clusters;
  for (Cluster cluster = entry.first_cluster; cluster.number < geometry.clusters().end();
       cluster.number += kHighWordStep) {
    if (geometry.clusters().contains(cluster)) clusters.push_back(cluster);
    if (!may_be_cleared) break;
  }
  return clusters;
}

std::vector<Cluster> possible_first_clusters(const Volume& volume, const Entry& entry) {
  std::vector<Cluster> clusters = possible_first_clusters(volume.geometry(), entry);
  if (clusters.empty() || clusters.back() == entry.first_cluster || entry.slots.empty()) return clusters;
  if (volume.image().read({entry.slots.back(), 1}).front() == fat::kDeletedMark) return clusters;
  std::erase_if(clusters, [&](Cluster cluster) { return cluster != entry.first_cluster; });
  return clusters;
}

Runs DeletedDirectories::take_clusters_of(const Entry& directory) {
  Runs clusters;
  if (directory.is_root()) {
    clusters = find_root();
  } else if (volume_.state().is_exfat()) {
    clusters = find_on_exfat(directory);
  } else {
    clusters = find_on_fat(directory);
  }
  for (const Run& run : clusters) taken_.insert(run);
  return clusters;
}

Runs DeletedDirectories::find_root() {
  const Geometry& geometry = volume_.geometry();
  const Cluster first = geometry.root_cluster;
  if (!geometry.clusters().contains(first) || taken_.contains(first)) return {};
  if (!looks_like_directory(volume_, first) || dots_at(volume_, first)) return {};
  Runs clusters{{first, 1}};
  continuations_.extend(clusters, geometry.clusters_for(limits::kDirectoryBytes), taken_);
  return clusters;
}

Runs DeletedDirectories::find_on_fat(const Entry& directory) {
  const Geometry& geometry = volume_.geometry();
  for (const Cluster first : possible_first_clusters(geometry, directory)) {
    if (taken_.contains(first) || !(is_orphan_root(directory) || starts_fat_directory(volume_, directory, first)))
      continue;
    Runs clusters{{first, 1}};
    if (state_of(volume_, first) == ClusterState::used) {
      // The volume was pulled out before the chain was freed.
      auto table = volume_.state().fat_reader();
      return fat::trace(table, first, {.most = geometry.clusters_for(limits::kDirectoryBytes), .taken = &taken_})
          .chain.runs;
    }
    continuations_.extend(clusters, geometry.clusters_for(kLargestFatDirectory), taken_);
    return clusters;
  }
  return {};
}

Runs DeletedDirectories::find_on_exfat(const Entry& directory) {
  const Geometry& geometry = volume_.geometry();
  const Cluster first = directory.first_cluster;
  if (!geometry.clusters().contains(first) || taken_.contains(first)) return {};
  if (is_orphan_root(directory)) {
    Runs clusters{{first, 1}};
    continuations_.extend(clusters, geometry.clusters_for(limits::kDirectoryBytes), taken_);
    return clusters;
  }
  const auto is_newer = [&](const Timestamp& created) {
    return directory.created && unix_seconds(created) > unix_seconds(*directory.created);
  };
  if (has_rival(volume_, directory, first, is_newer)) return {};
  // A bit that was never cleared does not make a cluster anyone's.
  const auto is_available = [&](Cluster cluster) {
    return !taken_.contains(cluster) && !volume_.state().foreign.contains(geometry.offset_of(cluster)) &&
           (state_of(volume_, cluster) == ClusterState::free || !owned_clusters(volume_).contains(cluster));
  };
  auto table = volume_.state().fat_reader();
  const std::uint64_t most =
      geometry.clusters_for(std::min({directory.size, limits::kDirectoryBytes, volume_.image().size()}));
  Runs clusters;
  const auto take_chain = [&] {
    for (const Run& run : trace_entry(table, directory, {.most = most}).chain.runs) {
      for (Cluster cluster = run.first; run.contains(cluster); ++cluster.number) {
        if (!is_available(cluster)) return;
        // A later file may have left its own links in the FAT.
        if (!directory.contiguous && cluster != first && !looks_like_directory_part(volume_, cluster)) return;
        append(clusters, {cluster, 1});
      }
    }
  };
  take_chain();
  // Some drivers zero the chain, and so does a format.
  if (!directory.contiguous) continuations_.extend(clusters, most, taken_);
  return clusters;
}

}  // namespace fatinspect
