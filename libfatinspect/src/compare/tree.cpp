#include "compare/tree.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <unordered_map>

#include "base/findings.hpp"
#include "volume/walker.hpp"

namespace fatinspect::comparison {
namespace {

/// As many as check lists of one code. Each can carry a path of 8 KiB.
constexpr std::uint64_t kMostLossesTold = 1000;

Node node_of(const Entry& entry, NodeIndex parent) {
  return {.name = entry.path.substr(entry.path.rfind('/') + 1),
          .id = entry.id,
          .size = entry.size,
          .valid_size = entry.valid_size,
          .first_cluster = entry.first_cluster,
          .parent = parent,
          .created = entry.created,
          .modified = entry.modified,
          .accessed = entry.accessed,
          .kind = entry.kind,
          .attributes = entry.attributes,
          .contiguous = entry.contiguous};
}

}  // namespace

Tree::Tree(const Volume& volume, const Differences& differences, const FindingSink& on_loss) : volume_(volume) {
  for (const Finding& found : volume.findings()) {
    if (found.severity == Severity::error) on_loss(found);
  }
  const Entry root = volume.root();
  nodes_.push_back(node_of(root, kNoNode));
  std::unordered_map<std::uint64_t, NodeIndex> directories{{root.id.offset, kRootNode}};
  std::uint64_t loss_count = 0;
  const auto lose = [&](const Finding& loss) {
    // A loss stands at the entry of its directory. Any other casts doubt on the whole tree.
    const auto directory = directories.find(loss.offset.value_or(0) - volume.geometry().offset);
    losses_.try_emplace(directory == directories.end() ? kRootNode : directory->second, loss.message);
    if (++loss_count <= kMostLossesTold) on_loss(loss);
  };
  const auto take = [&](const Entry& entry) {
    if (entry.dot) return true;
    const NodeIndex index = size();
    nodes_.push_back(node_of(entry, directories.at(entry.parent.offset)));
    if (entry.kind == EntryKind::dir) directories.emplace(entry.id.offset, index);
    for (const Offset slot : entry.slots) {
      if (differences.same_front({slot, kSlotBytes}).length < kSlotBytes) slots_.emplace_back(slot, index);
    }
    return true;
  };
  const ExtentSet unreadable = unreadable_in(volume.image());
  const auto enter = [&](const Entry& directory, const Runs& clusters) {
    const Geometry& geometry = volume.geometry();
    const auto is_sound = [&](Extent extent) { return unreadable.free_front(extent) == extent; };
    if ((directory.is_root() && !is_sound(geometry.root_area())) ||
        !std::ranges::all_of(clusters, [&](const Run& run) { return is_sound(geometry.extent_of(run)); })) {
      lose(finding("directory_incomplete", {geometry.offset + directory.id.offset, directory.path},
                   "some sectors of the directory can't be read"));
    }
  };
  Walker{volume, {.recursive = true, .all = true, .on_loss = lose}, {.on_enter = enter}}.walk(root, take);
  if (loss_count > kMostLossesTold)
    on_loss(
        finding("findings_omitted", {}, "{} more damaged directories are not listed", loss_count - kMostLossesTold));

  std::sort(slots_.begin(), slots_.end());
  by_parent_.resize(nodes_.size() - 1);
  std::iota(by_parent_.begin(), by_parent_.end(), kRootNode + 1);
  std::stable_sort(by_parent_.begin(), by_parent_.end(), [&](NodeIndex one, NodeIndex other) {
    const Node& left = nodes_[one];
    const Node& right = nodes_[other];
    return std::tie(left.parent, left.name, left.first_cluster.number) <
           std::tie(right.parent, right.name, right.first_cluster.number);
  });
}

std::string Tree::path_of(NodeIndex index) const {
  std::vector<NodeIndex> way_up;
  for (; index != kRootNode; index = nodes_[index].parent) way_up.push_back(index);
  std::string path;
  for (; !way_up.empty(); way_up.pop_back()) (path += '/') += nodes_[way_up.back()].name;
  return path.empty() ? "/" : path;
}

Content Tree::content_of(NodeIndex index) const {
  const Node& node = nodes_[index];
  return volume_.content({.id = node.id,
                          .kind = node.kind,
                          .size = node.size,
                          .valid_size = node.valid_size,
                          .first_cluster = node.first_cluster,
                          .contiguous = node.contiguous});
}

std::span<const NodeIndex> Tree::children_of(NodeIndex directory) const {
  const auto parent_of = [&](NodeIndex index) { return nodes_[index].parent; };
  return {std::ranges::lower_bound(by_parent_, directory, {}, parent_of),
          std::ranges::upper_bound(by_parent_, directory, {}, parent_of)};
}

NodeIndex Tree::owner_of_slot(Offset slot) const {
  const auto found = std::ranges::lower_bound(slots_, slot, {}, &std::pair<Offset, NodeIndex>::first);
  return found != slots_.end() && found->first == slot ? found->second : kNoNode;
}

std::string_view Tree::loss_in(NodeIndex directory) const {
  const auto found = losses_.find(directory);
  return found == losses_.end() ? std::string_view{} : found->second;
}

}  // namespace fatinspect::comparison
