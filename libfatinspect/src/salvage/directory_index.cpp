#include "salvage/directory_index.hpp"

#include <algorithm>
#include <set>

#include "salvage/deleted_directory.hpp"
#include "volume/walker.hpp"

namespace fatinspect {
namespace {

using IndexNode = DirectoryIndex::Node;

// Ratings. A cluster without `.` on FAT is some directory's continuation, and only whose is in question: it may be a
// day later and 64 clusters off. On exFAT it may as well be the start of another directory.
constexpr double kWorstWithDots = 13;
constexpr double kWorstWithoutDots = 5;
constexpr double kPlainlyRight = 2;
constexpr double kChainAgrees = 10;
constexpr unsigned kProofBits = 16;

/// Counts free clusters, which is how far an allocator has come between two places.
class FreeRanks {
 public:
  explicit FreeRanks(const Volume& volume) {
    std::uint64_t count = 0;
    for (const Run& run : owned_clusters(volume).missing(volume.geometry().clusters())) {
      runs_.emplace_back(run, count);
      count += run.count;
    }
  }

  [[nodiscard]] std::uint64_t between(Cluster from, Cluster to) const { return rank(to) - rank(from); }

 private:
  [[nodiscard]] std::uint64_t rank(Cluster cluster) const {
    const auto after =
        std::ranges::upper_bound(runs_, cluster.number, {}, [](const auto& each) { return each.first.first.number; });
    if (after == runs_.begin()) return 0;
    const auto& [run, before] = *std::prev(after);
    return before + std::min(run.count, cluster.number - run.first.number);
  }

  std::vector<std::pair<Run, std::uint64_t>> runs_;  // each with the count before it
};

/// The clusters that may be continuations, in three orders, so that each full cluster is rated against its
/// neighbours and not against all.
class Neighbours {
 public:
  Neighbours(const std::vector<IndexNode*>& nodes, std::size_t width) : width_(width) {
    for (IndexNode* node : nodes) {
      const DirectoryCluster& content = node->content;
      by_place_.emplace(content.cluster.number, node);
      by_data_.emplace(content.first.data.first.number % kHighWordStep, node);
      by_time_.emplace(content.first.time.value_or(0), node);
    }
  }

  [[nodiscard]] std::vector<IndexNode*> of(const DirectoryCluster& full, std::optional<Cluster> chained) const {
    std::vector<IndexNode*> found;
    for (const Cluster place : full.places) add(by_place_, place.number, found);
    if (chained) add(by_place_, chained->number, found);
    add(by_data_, full.last.data.end() % kHighWordStep, found);
    add(by_time_, full.last.time.value_or(0), found);
    std::ranges::sort(found, {}, [](const IndexNode* node) { return node->content.cluster.number; });
    found.erase(std::unique(found.begin(), found.end()), found.end());
    return found;
  }

 private:
  using Order = std::multimap<std::int64_t, IndexNode*>;

  void add(const Order& order, std::int64_t from, std::vector<IndexNode*>& found) const {
    auto at = order.lower_bound(from);
    for (std::size_t left = std::min(width_, order.size()); left != 0; --left, ++at) {
      if (at == order.end()) at = order.begin();
      found.push_back(at->second);
    }
  }

  std::size_t width_;
  Order by_place_;
  Order by_data_;
  Order by_time_;
};

struct Link {
  double rating = 0;
  IndexNode* from = nullptr;
  IndexNode* to = nullptr;
};

class LinkRater {
 public:
  LinkRater(const Volume& volume, const std::vector<IndexNode*>& continuations, std::size_t width)
      : volume_(volume), ranks_(volume), neighbours_(continuations, width), table_(volume.state().fat_reader()) {}

  /// The few best links from `full`.
  [[nodiscard]] std::vector<Link> links_from(IndexNode& full) {
    constexpr std::size_t kMostKept = 8;
    const Cluster cluster = full.content.cluster;
    const auto chained = cluster.number < table_.size() ? std::optional{Cluster{table_.value(cluster)}} : std::nullopt;
    const double worst = volume_.state().family().traits().has_dot_entries ? kWorstWithDots : kWorstWithoutDots;
    std::vector<Link> links;
    for (IndexNode* next : neighbours_.of(full.content, chained)) {
      if (next == &full) continue;
      auto [rating, bits, is_in_a_row] =
          rate_continuation(volume_, full.content, next->content, distance(full.content, next->content.cluster));
      if (next->content.cluster == chained) rating -= kChainAgrees;
      const bool is_proven = bits >= kProofBits;
      const bool needs_checksum = !next->stands_alone && bits == 0 && full.content.open_slots.empty();
      if ((next->is_listed && !is_proven) || needs_checksum) continue;
      if (rating < (is_proven ? kWorstWithDots : worst)) links.push_back({rating, &full, next});
    }
    std::ranges::stable_sort(links, {}, &Link::rating);
    links.resize(std::min(links.size(), kMostKept));
    return links;
  }

 private:
  [[nodiscard]] std::uint64_t distance(const DirectoryCluster& full, Cluster next) const {
    std::uint64_t least = volume_.geometry().cluster_count;
    for (const Cluster place : full.places) {
      if (place.number <= next.number) least = std::min(least, ranks_.between(place, next));
    }
    return least;
  }

  const Volume& volume_;
  FreeRanks ranks_;
  Neighbours neighbours_;
  fat::FatReader table_;
};

bool may_be_continuation(const Volume& volume, const DirectoryCluster& content) {
  return !content.dots && content.cluster != volume.geometry().root_cluster;
}

}  // namespace

DirectoryIndex::DirectoryIndex(const Volume& volume) {
  const auto add = [&](Cluster cluster) {
    if (!looks_like_directory_part(volume, cluster)) return;
    DirectoryCluster content = read_directory_cluster(volume, cluster);
    // A directory that names another cluster as its own belongs to an image file, or to an earlier geometry.
    if (content.dots && content.dots->self != cluster && content.dots->self.number != cluster.number % kHighWordStep)
      return;
    nodes_.emplace(cluster.number, Node{std::move(content), looks_like_directory(volume, cluster)});
  };
  // Between two steps, a hole can be skipped.
  constexpr std::uint32_t kStep = 256;
  Buffer scratch;
  for (const Run& run : owned_clusters(volume).missing(volume.geometry().clusters())) {
    std::uint32_t plain_end = 0;
    for_each_filled_cluster(volume, {run}, [&](Cluster cluster) {
      if (cluster.number < plain_end) return;
      const Run step{cluster, std::min(kStep, run.end() - cluster.number)};
      plain_end = cluster.number + count_plain_clusters(volume, step, scratch);
      if (plain_end == cluster.number) add(cluster);
    });
  }
  mark_listed(volume);
  link(volume);
}

void DirectoryIndex::mark_listed(const Volume& volume) {
  if (nodes_.empty()) return;
  std::set<std::uint32_t> listed;
  for (const auto& [number, node] : nodes_) {
    for (const Cluster cluster : node.content.subdirectories) listed.insert(cluster.number);
  }
  for (const auto& claim : directory_claims(volume).by_first_cluster) listed.insert(claim.first);
  const bool has_dots = volume.state().family().traits().has_dot_entries;
  for (auto& [number, node] : nodes_) {
    if (has_dots) {
      node.is_listed = node.content.dots && (listed.contains(number) || listed.contains(number % kHighWordStep));
    } else {
      node.is_listed = listed.contains(number);
    }
  }
}

void DirectoryIndex::link(const Volume& volume) {
  // On an ordinary card this rates every pair. With very many clusters, the time stays in proportion to them.
  constexpr std::size_t kPairsForEachOrder = 1 << 16;
  constexpr std::size_t kFewestNeighbours = 4;
  std::vector<Node*> full;
  std::vector<Node*> continuations;
  for (auto& [number, node] : nodes_) {
    if (node.content.is_full) full.push_back(&node);
    if (may_be_continuation(volume, node.content)) continuations.push_back(&node);
  }
  if (full.empty() || continuations.empty()) return;
  LinkRater rater{volume, continuations, std::max(kFewestNeighbours, kPairsForEachOrder / full.size())};
  std::vector<Link> links;
  for (Node* node : full) {
    for (const Link& each : rater.links_from(*node)) links.push_back(each);
  }
  std::ranges::stable_sort(links, {}, &Link::rating);

  // The two ends of each chain know each other, which keeps a link from closing a loop.
  std::map<const Node*, const Node*> other_end;
  const auto other_end_of = [&](const Node* node) { return other_end.try_emplace(node, node).first->second; };
  for (const Link& each : links) {
    if (each.from->next || each.to->has_previous || other_end_of(each.from) == each.to) continue;
    const Node* first = other_end_of(each.from);
    const Node* last = other_end_of(each.to);
    other_end[first] = last;
    other_end[last] = first;
    each.from->next = each.to->content.cluster;
    each.to->has_previous = true;
  }
}

const DirectoryIndex& directory_index(const Volume& volume) {
  return volume.state().directory_index.get([&] { return DirectoryIndex{volume}; });
}

// Once looking nearby has cost as much as the index would, the index takes over.
ContinuationFinder::ContinuationFinder(const Volume& volume)
    : volume_(volume),
      looks_left_(std::min<std::uint64_t>(volume.geometry().cluster_count,
                                          volume.image().size() / volume.geometry().cluster_bytes())) {}

void ContinuationFinder::extend(Runs& runs, std::uint64_t most, const RunSet& taken) {
  RunSet own;
  for (const Run& run : runs) own.insert(run);
  const auto is_taken = [&](Cluster cluster) { return taken.contains(cluster) || own.contains(cluster); };
  for (std::uint64_t count = count_clusters(runs); count != 0 && count < most; ++count) {
    const auto next = next_after(runs.back().last(), is_taken);
    if (!next) return;
    append(runs, {*next, 1});
    own.insert({*next, 1});
  }
}

std::optional<Cluster> ContinuationFinder::next_after(Cluster cluster, const std::function<bool(Cluster)>& is_taken) {
  const DirectoryCluster full = read_directory_cluster(volume_, cluster);
  if (!full.is_full) return {};
  for (const Cluster place : full.places) {
    if (const auto next = look_from(place, full, is_taken)) return next;
  }
  const auto& nodes = directory_index(volume_).nodes();
  const auto node = nodes.find(cluster.number);
  if (node == nodes.end()) return {};
  const auto next = node->second.next;
  return next && !is_taken(*next) ? next : std::nullopt;
}

std::uint32_t ContinuationFinder::count_plain(Run run) {
  const Runs unseen = plain_.missing(run);
  if (unseen.empty()) return run.count;
  if (unseen.front().first != run.first) return unseen.front().first.number - run.first.number;
  const std::uint32_t count = count_plain_clusters(volume_, unseen.front(), scratch_);
  if (count != 0) plain_.insert({run.first, count});
  return count;
}

std::optional<Cluster> ContinuationFinder::look_from(Cluster place, const DirectoryCluster& full,
                                                     const std::function<bool(Cluster)>& is_taken) {
  constexpr std::uint32_t kWindow = 256;
  const Geometry& geometry = volume_.geometry();
  const unsigned least_bits = volume_.state().family().traits().has_dot_entries ? 0 : kProofBits;
  const auto is_plainly_right = [&](Cluster candidate, std::uint64_t distance) {
    if (is_taken(candidate) || !looks_like_directory_part(volume_, candidate)) return false;
    looks_left_ -= std::min<std::uint64_t>(looks_left_, geometry.sectors_per_cluster);
    const DirectoryCluster next = read_directory_cluster(volume_, candidate);
    if (!may_be_continuation(volume_, next)) return false;
    const auto [rating, bits, is_in_a_row] = rate_continuation(volume_, full, next, distance);
    // Without an entry across the seam, two directories that grew together fit each other's clusters.
    const bool is_singled_out = bits > 1 || rating < 0 || is_in_a_row;
    return rating < kPlainlyRight && bits >= least_bits && is_singled_out;
  };
  std::optional<Cluster> found;
  std::uint64_t distance = 0;
  const Run window{place, std::min(kWindow, geometry.clusters().end() - place.number)};
  if (looks_left_ == 0) return {};
  scan_allocation(volume_, window, [&](Run run, ClusterState state) {
    if (state != ClusterState::free) return;
    while (run.count != 0 && !found && looks_left_ != 0) {
      const std::uint32_t plain = count_plain(run);
      const std::uint32_t looks = std::max(plain, 1U);
      looks_left_ -= std::min<std::uint64_t>(looks_left_, looks);
      if (plain == 0 && is_plainly_right(run.first, distance)) found = run.first;
      distance += looks;
      run = {run.first + looks, run.count - looks};
    }
  });
  return found;
}

}  // namespace fatinspect
