// A move keeps an entry's first cluster and its times. Neither proves one alone: the next file that is written gets
// the clusters of a deleted one, and files that are written together, or by a device without a clock, share their
// times.
#include "compare/matching.hpp"

#include <algorithm>
#include <set>
#include <tuple>
#include <unordered_map>

namespace fatinspect::comparison {
namespace {

/// Copies of one file all share a fingerprint, so the first is nearly always equal. This bounds the others.
constexpr std::size_t kMostCopiesTried = 4;

std::int64_t centiseconds_of(const Timestamp& time) { return unix_seconds(time) * 100 + time.centisecond; }

/// Tells whether a creation time singles out one entry of a tree.
class CreationTimes {
 public:
  explicit CreationTimes(const Tree& tree) {
    for (NodeIndex index = kRootNode + 1; index < tree.size(); ++index) {
      const Node& node = tree[index];
      if (node.created && node.kind != EntryKind::label) times_.emplace_back(centiseconds_of(*node.created), index);
    }
    std::sort(times_.begin(), times_.end());
  }

  /// kNoNode also if it is the tree's only time, which may be that of a clock that stands still.
  [[nodiscard]] NodeIndex only_entry_at(const std::optional<Timestamp>& time) const {
    if (!time || times_.size() < 2) return kNoNode;
    const auto first = std::ranges::lower_bound(times_, centiseconds_of(*time), {}, &Dated::first);
    const auto end = std::ranges::upper_bound(times_, centiseconds_of(*time), {}, &Dated::first);
    return end - first == 1 ? first->second : kNoNode;
  }

 private:
  using Dated = std::pair<std::int64_t, NodeIndex>;
  std::vector<Dated> times_;
};

class Matcher {
 public:
  Matcher(const Tree& earlier, const Tree& later, Contents& contents)
      : earlier_(earlier),
        later_(later),
        contents_(contents),
        earlier_times_(earlier),
        later_times_(later),
        matching_{.earlier = {std::vector<NodeIndex>(earlier.size(), kNoNode)},
                  .later = {std::vector<NodeIndex>(later.size(), kNoNode)}} {}

  /// The surest evidence goes first. So a file that made way for a new one of its name is moved, and not modified.
  Matching run(bool is_same_volume) {
    pair({kRootNode, kRootNode});
    if (is_same_volume) {
      pair_unmoved({kRootNode, kRootNode});
      pair_by_cluster(EntryKind::dir);
      pair_by_cluster(EntryKind::file);
    }
    for (NodeIndex index = kRootNode; index < earlier_.size(); ++index) {
      if (earlier_[index].kind == EntryKind::dir && !is_single_earlier(index))
        pair_children({index, matching_.earlier.partner[index]}, false);
    }
    if (is_same_volume) pair_by_creation();
    note_equal_content();
    return std::move(matching_);
  }

 private:
  [[nodiscard]] bool is_single_earlier(NodeIndex index) const { return matching_.earlier.partner[index] == kNoNode; }
  [[nodiscard]] bool is_single_later(NodeIndex index) const { return matching_.later.partner[index] == kNoNode; }

  void pair(NodePair nodes) {
    matching_.earlier.partner[nodes.earlier] = nodes.later;
    matching_.later.partner[nodes.later] = nodes.earlier;
  }

  void note_likeness(NodePair nodes, std::string_view shared) {
    matching_.earlier.likenesses[nodes.earlier] = {nodes.later, shared};
    matching_.later.likenesses[nodes.later] = {nodes.earlier, shared};
  }

  /// Pairs the entries of two directories by name, and returns the pairs that are directories.
  std::vector<NodePair> pair_children(NodePair directories, bool needs_same_cluster) {
    const auto key = [&](const Node& node) {
      return std::pair<std::string_view, std::uint32_t>{node.name, needs_same_cluster ? node.first_cluster.number : 0};
    };
    std::vector<NodePair> below;
    const auto others = later_.children_of(directories.later);
    auto other = others.begin();
    for (const NodeIndex child : earlier_.children_of(directories.earlier)) {
      if (!is_single_earlier(child)) continue;
      const Node& node = earlier_[child];
      while (other != others.end() && (!is_single_later(*other) || key(later_[*other]) < key(node))) ++other;
      // A label may have the name of a file or a directory beside it.
      auto found = other;
      if (found != others.end() && later_[*found].kind != node.kind) ++found;
      if (found == others.end() || !is_single_later(*found)) continue;
      if (key(later_[*found]) != key(node) || later_[*found].kind != node.kind) continue;
      pair({child, *found});
      if (node.kind == EntryKind::dir) below.push_back({child, *found});
    }
    return below;
  }

  /// Pairs all below two directories that has kept its name and its first cluster.
  void pair_unmoved(NodePair top) {
    for (std::vector<NodePair> waiting{top}; !waiting.empty();) {
      const NodePair directories = waiting.back();
      waiting.pop_back();
      for (const NodePair& below : pair_children(directories, true)) waiting.push_back(below);
    }
  }

  void pair_by_cluster(EntryKind kind) {
    std::unordered_map<std::uint32_t, NodeIndex> by_cluster;
    for (NodeIndex index = kRootNode; index < later_.size(); ++index) {
      const Node& node = later_[index];
      if (is_single_later(index) && node.kind == kind && node.first_cluster.number != 0)
        by_cluster.try_emplace(node.first_cluster.number, index);
    }
    for (NodeIndex index = kRootNode; index < earlier_.size(); ++index) {
      if (!is_single_earlier(index) || earlier_[index].kind != kind) continue;
      const auto found = by_cluster.find(earlier_[index].first_cluster.number);
      if (found == by_cluster.end()) continue;
      const NodePair nodes{index, found->second};
      by_cluster.erase(found);
      if (!is_single_later(nodes.later)) continue;
      if (kind == EntryKind::dir ? is_same_directory(nodes) : is_same_file(nodes)) {
        pair(nodes);
        if (kind == EntryKind::dir) pair_unmoved(nodes);
      } else if (were_created_together(nodes)) {
        note_likeness(nodes, "first cluster and creation time");
      }
    }
  }

  [[nodiscard]] bool were_created_together(NodePair nodes) const {
    return earlier_[nodes.earlier].created && earlier_[nodes.earlier].created == later_[nodes.later].created;
  }

  [[nodiscard]] bool were_modified_together(NodePair nodes) const {
    return earlier_[nodes.earlier].modified == later_[nodes.later].modified;
  }

  [[nodiscard]] bool is_singled_out_by_creation(NodePair nodes) const {
    return earlier_times_.only_entry_at(later_[nodes.later].created) == nodes.earlier &&
           later_times_.only_entry_at(earlier_[nodes.earlier].created) == nodes.later;
  }

  /// A file that took another's place within one tick of the clock would have its modification time as well.
  [[nodiscard]] bool was_rewritten(NodePair files) const {
    return is_singled_out_by_creation(files) && !were_modified_together(files);
  }

  /// Of two files that start at one cluster.
  bool is_same_file(NodePair files) {
    const bool is_created_together = were_created_together(files);
    // Some drivers keep the time of the last change, which a move is, in place of that of the creation.
    if (!is_created_together && !were_modified_together(files)) return false;
    const std::uint64_t size = earlier_[files.earlier].size;
    if (size != 0 && size == later_[files.later].size && contents_.compare(files).is_same()) return true;
    return is_created_together && (was_rewritten(files) || contents_.have_common_origin(files));
  }

  /// Of two directories that start at one cluster: they are one if an entry has stayed in it.
  [[nodiscard]] bool is_same_directory(NodePair directories) const {
    const auto before = earlier_.children_of(directories.earlier);
    const auto after = later_.children_of(directories.later);
    if (before.empty() && after.empty()) return is_singled_out_by_creation(directories);
    if (is_singled_out_by_creation(directories) && !were_modified_together(directories)) return true;
    const auto mark_of = [](const Node& node) {
      const std::optional<Timestamp>& time = node.created ? node.created : node.modified;
      return std::tuple{std::string_view{node.name}, node.first_cluster.number, time ? centiseconds_of(*time) : 0};
    };
    std::set<std::tuple<std::string_view, std::uint32_t, std::int64_t>> marks;
    for (const NodeIndex child : before) marks.insert(mark_of(earlier_[child]));
    return std::ranges::any_of(after, [&](NodeIndex child) { return marks.contains(mark_of(later_[child])); });
  }

  /// A file that was saved anew has other clusters, and an empty one has none.
  void pair_by_creation() {
    for (NodeIndex index = kRootNode; index < earlier_.size(); ++index) {
      const Node& node = earlier_[index];
      if (!is_single_earlier(index) || node.kind != EntryKind::file) continue;
      const NodePair files{index, later_times_.only_entry_at(node.created)};
      if (files.later == kNoNode || !is_single_later(files.later) || later_[files.later].kind != node.kind) continue;
      if (node.name == later_[files.later].name && was_rewritten(files)) {
        pair(files);
      } else if (is_singled_out_by_creation(files)) {
        note_likeness(files, "creation time");
      }
    }
  }

  /// A copy whose original was deleted can't be told from a file that only happens to be equal.
  void note_equal_content() {
    const auto sizes_of_singles = [](const Tree& tree, const Partners& partners) {
      std::multimap<std::uint64_t, NodeIndex> files;
      for (NodeIndex index = kRootNode; index < tree.size(); ++index) {
        if (partners.partner[index] == kNoNode && tree[index].kind == EntryKind::file && tree[index].size != 0)
          files.emplace(tree[index].size, index);
      }
      return files;
    };
    const auto deleted = sizes_of_singles(earlier_, matching_.earlier);
    const auto added = sizes_of_singles(later_, matching_.later);
    std::unordered_map<std::size_t, std::vector<NodeIndex>> originals;
    for (const auto& [size, file] : deleted) {
      if (const auto print = added.contains(size) ? contents_.earlier_fingerprint(file) : std::nullopt)
        originals[*print].push_back(file);
    }
    for (const auto& [size, file] : added) {
      if (const auto print = deleted.contains(size) ? contents_.later_fingerprint(file) : std::nullopt)
        note_first_equal(originals[*print], file);
    }
  }

  void note_first_equal(std::span<const NodeIndex> originals, NodeIndex copy) {
    for (const NodeIndex original : originals.first(std::min(originals.size(), kMostCopiesTried))) {
      if (earlier_[original].size == later_[copy].size && contents_.compare({original, copy}).is_same()) {
        note_likeness({original, copy}, "content");
        return;
      }
    }
  }

  const Tree& earlier_;
  const Tree& later_;
  Contents& contents_;
  CreationTimes earlier_times_;
  CreationTimes later_times_;
  Matching matching_;
};

}  // namespace

Matching match(const Tree& earlier, const Tree& later, Contents& contents, bool is_same_volume) {
  return Matcher{earlier, later, contents}.run(is_same_volume);
}

}  // namespace fatinspect::comparison
