#include "browse/tree.hpp"

#include <algorithm>
#include <utility>

namespace fatinspect::app::browse {

Tree::Tree(const Catalogue& catalogue) : catalogue_(catalogue), nodes_(catalogue.top_nodes()) {
  const std::span<const Volume> volumes = catalogue.layout().volumes();
  if (volumes.size() != 1) return;
  try {
    reveal(volumes.front(), volumes.front().root());
    open();
  } catch (const Stopped&) {
    // The root stays closed.
  }
  index_ = 0;
}

std::vector<Node> Tree::trail() const {
  std::vector<Node> nodes;
  std::size_t depth = selected().depth + 1;
  for (std::size_t index = index_ + 1; index-- > 0 && depth > 0;) {
    const Node& node = nodes_[index];
    if (node.depth >= depth) continue;
    depth = node.depth;
    if (node.kind == Node::Kind::directory || node.kind == Node::Kind::folder) nodes.push_back(node);
  }
  std::ranges::reverse(nodes);
  return nodes;
}

void Tree::select(const std::function<bool(const Node&)>& is_it) {
  const auto found = std::ranges::find_if(nodes_, is_it);
  if (found != nodes_.end()) index_ = static_cast<std::size_t>(found - nodes_.begin());
}

void Tree::open() {
  Node& parent = nodes_[index_];
  if (!parent.can_open() || parent.is_open) return;
  std::vector<Node> children = catalogue_.children_of(parent);
  for (Node& child : children) child.depth = parent.depth + 1;
  parent.is_open = true;
  nodes_.insert(nodes_.begin() + static_cast<std::ptrdiff_t>(index_ + 1), std::make_move_iterator(children.begin()),
                std::make_move_iterator(children.end()));
}

std::size_t Tree::end_of(std::size_t index) const {
  std::size_t end = index + 1;
  while (end < nodes_.size() && nodes_[end].depth > nodes_[index].depth) ++end;
  return end;
}

void Tree::close() {
  if (std::exchange(nodes_[index_].is_open, false)) {
    nodes_.erase(nodes_.begin() + static_cast<std::ptrdiff_t>(index_ + 1),
                 nodes_.begin() + static_cast<std::ptrdiff_t>(end_of(index_)));
    return;
  }
  for (const std::size_t depth = selected().depth; depth > 0 && selected().depth >= depth;) --index_;
}

void Tree::reveal(const Volume& volume, const Entry& entry) {
  index_ = static_cast<std::size_t>(std::ranges::find(nodes_, &volume, &Node::volume) - nodes_.begin());
  // Two directories can have one name, so every one that fits the path is tried.
  const std::size_t top = index_;
  for (open(), ++index_; index_ < nodes_.size() && selected().depth > 0; ++index_) {
    const std::optional<Entry>& shown = selected().entry;
    if (shown && shown->id == entry.id) return;
    if (shown && (shown->is_root() || entry.path.starts_with(shown->path + '/'))) open();
  }
  index_ = top;
}

}  // namespace fatinspect::app::browse
