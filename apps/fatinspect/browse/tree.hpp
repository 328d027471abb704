// The tree of partitions, structures and files. A directory is read when it is opened.
#pragma once

#include <vector>

#include "browse/catalogue.hpp"

namespace fatinspect::app::browse {

/// Holds the visible nodes, in the order in which they are shown. There is always at least one.
class Tree {
 public:
  explicit Tree(const Catalogue& catalogue);

  [[nodiscard]] const std::vector<Node>& nodes() const { return nodes_; }
  [[nodiscard]] std::size_t index() const { return index_; }
  [[nodiscard]] const Node& selected() const { return nodes_[index_]; }
  /// The directories and folders from the top down to the selected node, which is the last if it is one of them.
  [[nodiscard]] std::vector<Node> trail() const;

  void move_to(std::size_t index) { index_ = index; }
  /// Does nothing if no such node is visible.
  void select(const std::function<bool(const Node&)>& is_it);
  void open();
  /// Closes the selected node or, if it is closed, selects its parent.
  void close();
  /// Opens the directories above `entry`, and selects it.
  void reveal(const Volume& volume, const Entry& entry);

 private:
  [[nodiscard]] std::size_t end_of(std::size_t index) const;

  const Catalogue& catalogue_;
  std::vector<Node> nodes_;
  std::size_t index_ = 0;
};

}  // namespace fatinspect::app::browse
