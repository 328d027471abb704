// The live entries of one volume, held in little memory.
#pragma once

#include <deque>
#include <limits>
#include <map>
#include <span>

#include "compare/differences.hpp"
#include "fatinspect/volume.hpp"

namespace fatinspect::comparison {

/// A place in a Tree. A directory comes before its entries.
using NodeIndex = std::uint32_t;
inline constexpr NodeIndex kRootNode = 0;
inline constexpr NodeIndex kNoNode = std::numeric_limits<NodeIndex>::max();

/// The part of an Entry that is compared.
struct Node {
  std::string name;  ///< as it stands in the path
  EntryId id;
  std::uint64_t size = 0;
  std::uint64_t valid_size = 0;
  Cluster first_cluster;
  NodeIndex parent = kNoNode;
  std::optional<Timestamp> created;
  std::optional<Timestamp> modified;
  std::optional<Timestamp> accessed;
  EntryKind kind = EntryKind::file;
  std::uint16_t attributes = 0;
  bool contiguous = false;
};

class Tree {
 public:
  Tree(const Volume& volume, const Differences& differences, const FindingSink& on_loss);

  [[nodiscard]] const Volume& volume() const { return volume_; }
  [[nodiscard]] NodeIndex size() const { return static_cast<NodeIndex>(nodes_.size()); }
  [[nodiscard]] const Node& operator[](NodeIndex index) const { return nodes_[index]; }
  [[nodiscard]] std::string path_of(NodeIndex index) const;
  [[nodiscard]] Content content_of(NodeIndex index) const;

  /// By name, and then by first cluster.
  [[nodiscard]] std::span<const NodeIndex> children_of(NodeIndex directory) const;

  /// The entry that has a slot at `slot`, or kNoNode. Only slots that may differ between the images are known.
  [[nodiscard]] NodeIndex owner_of_slot(Offset slot) const;

  /// Why entries of the directory may be missing; empty if none are.
  [[nodiscard]] std::string_view loss_in(NodeIndex directory) const;

 private:
  const Volume& volume_;
  std::deque<Node> nodes_;
  std::vector<NodeIndex> by_parent_;
  std::vector<std::pair<Offset, NodeIndex>> slots_;  // in order
  std::map<NodeIndex, std::string> losses_;
};

}  // namespace fatinspect::comparison
