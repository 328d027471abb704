#include "salvage/orphans.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "fat/slot.hpp"
#include "salvage/directory_clusters.hpp"
#include "volume/walker.hpp"

namespace fatinspect {
namespace {

struct Candidate {
  std::optional<fat::DotEntries> dots;
  bool is_listed = false;
};

using Candidates = std::map<std::uint32_t, Candidate>;

Candidates scan(const Volume& volume, const std::function<bool(Cluster)>& seen) {
  const Geometry& geometry = volume.geometry();
  const Image& image = volume.image();
  RunSet owned;
  auto table = volume.state().fat_reader();
  for_each_owner(volume, [&](const Entry& entry) {
    (void)trace_entry(table, entry, {.taken = &owned});
    return true;
  });
  Candidates candidates;
  for_each_filled_cluster(volume, owned.missing(geometry.clusters()), [&](Cluster cluster) {
    if (seen(cluster) || !looks_like_directory(volume, cluster)) return;
    const auto dots =
        !volume.state().family().traits().has_dot_entries
            ? std::nullopt
            : fat::read_dot_entries(image.read({geometry.offset_of(cluster), 2 * kSlotBytes}), geometry.type);
    // A directory that names another cluster as its own belongs to an image file, or to an earlier geometry.
    if (!dots || dots->self == cluster || dots->self.number == (cluster.number & 0xFFFF))
      candidates[cluster.number] = {dots};
  });
  return candidates;
}

Entry entry_for(const Geometry& geometry, Cluster cluster, const Candidate& candidate) {
  const bool is_fragment = !candidate.dots && family_of(geometry.type).traits().has_dot_entries;
  const std::string name = fmt::format("{}-{}", is_fragment ? "fragment" : "dir", cluster.number);
  return {.id = EntryId{geometry.offset_of(cluster) - geometry.offset + 1},
          .name = name,
          .path = fmt::format("{}/{}", kOrphanFolder, name),
          .kind = EntryKind::dir,
          .attributes = attribute::kDirectory,
          .first_cluster = cluster,
          .created = candidate.dots ? candidate.dots->created : std::nullopt,
          .deleted = true,
          .orphan = true};
}

/// Nests an orphan under the one that its `..` names, whose entry for it is gone.
void nest(const Geometry& geometry, const Candidates& candidates, Entry& entry) {
  constexpr std::size_t kDeepest = 32;
  std::set<std::uint32_t> passed{entry.first_cluster.number};
  std::string path = entry.name;
  for (auto at = candidates.find(entry.first_cluster.number); at->second.dots && passed.size() < kDeepest;) {
    at = candidates.find(at->second.dots->parent.number);
    if (at == candidates.end() || !at->second.dots || !passed.insert(at->first).second) break;
    path = fmt::format("{}/{}", entry_for(geometry, Cluster{at->first}, at->second).name, path);
  }
  entry.path = fmt::format("{}/{}", kOrphanFolder, path);
}

}  // namespace

std::vector<Entry> find_orphans(const Volume& volume, const std::function<bool(Cluster)>& seen) {
  const Geometry& geometry = volume.geometry();
  Candidates candidates = scan(volume, seen);
  const ParseContext context{.image = volume.image(), .geometry = geometry, .deleted = true};
  std::vector<Entry> orphans;
  for (const auto& [number, candidate] : candidates) {
    orphans.push_back(entry_for(geometry, Cluster{number}, candidate));
    const auto parser = make_parser(context, orphans.back(), {geometry.extent_of({Cluster{number}, 1})});
    for (Entry child; parser->next(child);) {
      const auto listed = candidates.find(child.first_cluster.number);
      if (child.kind == EntryKind::dir && !child.dot && listed != candidates.end()) listed->second.is_listed = true;
    }
  }
  for (Entry& orphan : orphans) nest(geometry, candidates, orphan);
  // Beginnings of directories first, so that they can take their later clusters with them.
  std::ranges::stable_sort(orphans, {}, [&](const Entry& orphan) {
    const Candidate& candidate = candidates.at(orphan.first_cluster.number);
    return std::pair{candidate.is_listed, !candidate.dots};
  });
  return orphans;
}

}  // namespace fatinspect
