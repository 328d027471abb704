// One line of the tree, or one row of the table.
#pragma once

#include <optional>
#include <string>

#include "fatinspect/recovery.hpp"

namespace fatinspect::app::browse {

struct Node {
  /// A `folder` is made up, to hold what only a search of the disk finds.
  enum class Kind { structure, volume, directory, file, problem, folder };

  Kind kind = Kind::structure;
  std::string label;
  Offset offset = 0;               ///< what the hex pane shows for it; a folder has nothing to show
  const Volume* volume = nullptr;  ///< may be an earlier one than the layout knows
  std::optional<Entry> entry;
  const Recovery* found = nullptr;  ///< for a file in a folder
  std::string folder;               ///< its own path among the folders; empty for the topmost
  std::size_t depth = 0;
  bool is_open = false;

  [[nodiscard]] bool can_open() const {
    return kind == Kind::volume || kind == Kind::directory || kind == Kind::folder;
  }
  [[nodiscard]] bool is_deleted() const { return entry && entry->deleted; }
  [[nodiscard]] bool is_same_as(const Node& other) const {
    return kind == other.kind && offset == other.offset && label == other.label && folder == other.folder &&
           found == other.found;
  }
};

[[nodiscard]] Node node_of(const Volume& volume, const Entry& entry);

}  // namespace fatinspect::app::browse
