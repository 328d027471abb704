// The tree of partitions, structures and files. A directory is read when it is opened.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "fatinspect/disk.hpp"
#include "fatinspect/layout.hpp"

namespace fatinspect::app::browse {

struct Node {
  enum class Kind { structure, volume, directory, file, problem };

  Kind kind = Kind::structure;
  std::string label;
  Offset offset = 0;  ///< what the hex pane shows for it
  const Volume* volume = nullptr;
  std::optional<Entry> entry;
  std::size_t depth = 0;
  bool is_open = false;

  [[nodiscard]] bool can_open() const { return kind == Kind::volume || kind == Kind::directory; }
};

/// Holds the visible nodes, in the order in which they are shown. There is always at least one.
class Tree {
 public:
  Tree(const Disk& disk, const Layout& layout);

  [[nodiscard]] const std::vector<Node>& nodes() const { return nodes_; }
  [[nodiscard]] std::size_t index() const { return index_; }
  [[nodiscard]] const Node& selected() const { return nodes_[index_]; }

  void move_to(std::size_t index) { index_ = index; }
  /// Does nothing if no such node is visible.
  void select(Offset offset, std::size_t depth);
  void open();
  /// Closes the selected node or, if it is closed, selects its parent.
  void close();
  /// Opens the directories above `entry`, and selects it.
  void reveal(const Volume& volume, const Entry& entry);

 private:
  [[nodiscard]] std::size_t end_of(std::size_t index) const;

  std::vector<Node> nodes_;
  std::size_t index_ = 0;
};

}  // namespace fatinspect::app::browse
