#include "salvage/orphans.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <tuple>

#include "salvage/directory_index.hpp"

namespace fatinspect {
namespace {

std::string orphan_name(const Volume& volume, const DirectoryCluster& content) {
  const bool is_fragment = !content.dots && volume.state().family().traits().has_dot_entries;
  return fmt::format("{}-{}", is_fragment ? "fragment" : "dir", content.cluster.number);
}

/// Nests an orphan under the one that its `..` names, whose entry for it is gone.
std::string orphan_path(const Volume& volume, const DirectoryCluster& content,
                        const std::function<bool(Cluster)>& seen) {
  constexpr std::size_t kDeepest = 32;
  const auto& nodes = directory_index(volume).nodes();
  std::set<std::uint32_t> passed{content.cluster.number};
  std::string path = orphan_name(volume, content);
  for (auto dots = content.dots; dots && passed.size() < kDeepest;) {
    const auto parent = nodes.find(dots->parent.number);
    if (parent == nodes.end() || seen(dots->parent) || !passed.insert(parent->first).second) break;
    dots = parent->second.content.dots;
    if (dots) path = fmt::format("{}/{}", orphan_name(volume, parent->second.content), path);
  }
  return fmt::format("{}/{}", kOrphanFolder, path);
}

Entry orphan_entry(const Volume& volume, const DirectoryCluster& content, const std::function<bool(Cluster)>& seen) {
  const Geometry& geometry = volume.geometry();
  return {.id = EntryId{geometry.offset_of(content.cluster) - geometry.offset + 1},
          .name = orphan_name(volume, content),
          .path = orphan_path(volume, content, seen),
          .kind = EntryKind::dir,
          .attributes = attribute::kDirectory,
          .first_cluster = content.cluster,
          .created = content.dots ? content.dots->created : std::nullopt,
          .deleted = true,
          .orphan = true};
}

}  // namespace

std::vector<Entry> find_orphans(const Volume& volume, const std::function<bool(Cluster)>& seen) {
  const auto& nodes = directory_index(volume).nodes();
  // Beginnings of directories first, so that they can take their later clusters with them.
  using Order = std::tuple<bool, std::size_t, bool, std::uint32_t>;
  std::vector<Order> order;
  for (const auto& [number, first] : nodes) {
    if (first.has_previous) continue;
    std::size_t position = 0;
    for (std::optional at{first.content.cluster}; at; at = nodes.at(at->number).next) {
      const DirectoryIndex::Node& node = nodes.at(at->number);
      // One that holds no whole entry counts if the cluster after it finishes one.
      if (seen(*at) || (!node.stands_alone && !node.next)) continue;
      order.emplace_back(first.is_listed && !seen(first.content.cluster), position++, !node.content.dots, at->number);
    }
  }
  std::ranges::sort(order);
  std::vector<Entry> orphans;
  orphans.reserve(order.size());
  for (const Order& each : order)
    orphans.push_back(orphan_entry(volume, nodes.at(std::get<std::uint32_t>(each)).content, seen));
  return orphans;
}

}  // namespace fatinspect
