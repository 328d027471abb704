// Which cluster follows which in directories whose chains are gone.
#pragma once

#include <map>

#include "salvage/directory_clusters.hpp"

namespace fatinspect {

/// Every directory cluster that nothing live owns. The surest links are made first, and each cluster gets at most one
/// each way, so that the order in which directories are walked does not decide who gets a cluster.
class DirectoryIndex {
 public:
  struct Node {
    DirectoryCluster content;
    bool stands_alone = false;  ///< it would pass for a directory without the cluster before it
    bool is_listed = false;     ///< some entry names it as the start of a directory
    bool has_previous = false;
    std::optional<Cluster> next;
  };

  /// Looks at the start of every unowned cluster.
  explicit DirectoryIndex(const Volume& volume);

  /// By cluster number.
  [[nodiscard]] const std::map<std::uint32_t, Node>& nodes() const { return nodes_; }

 private:
  void mark_listed(const Volume& volume);
  void link(const Volume& volume);

  std::map<std::uint32_t, Node> nodes_;
};

/// Made when first asked for.
[[nodiscard]] const DirectoryIndex& directory_index(const Volume& volume);

/// Follows directories by their content. It makes the index only if a cluster is not plainly where it is expected.
class ContinuationFinder {
 public:
  explicit ContinuationFinder(const Volume& volume);

  /// Adds the clusters that follow `runs` in their directory, up to `most` in all. None of them is in `taken`.
  void extend(Runs& runs, std::uint64_t most, const RunSet& taken);

 private:
  /// As count_plain_clusters(), which it asks of each cluster once.
  [[nodiscard]] std::uint32_t count_plain(Run run);
  [[nodiscard]] std::optional<Cluster> next_after(Cluster cluster, const std::function<bool(Cluster)>& is_taken);
  [[nodiscard]] std::optional<Cluster> look_from(Cluster place, const DirectoryCluster& full,
                                                 const std::function<bool(Cluster)>& is_taken);

  const Volume& volume_;
  std::uint64_t looks_left_;
  RunSet plain_;
  Buffer scratch_;
};

}  // namespace fatinspect
