#include "browse/tree.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "fatinspect/inspector.hpp"

namespace fatinspect::app::browse {
namespace {

std::vector<Node> parts_of(const Volume& volume) {
  const Geometry& geometry = volume.geometry();
  std::vector<Node> parts{{.label = "Boot sector", .offset = geometry.offset}};
  if (geometry.fsinfo_sector)
    parts.push_back({.label = "FSInfo", .offset = geometry.offset_of(*geometry.fsinfo_sector)});
  if (geometry.backup_sector)
    parts.push_back({.label = "Backup boot sector", .offset = geometry.offset_of(*geometry.backup_sector)});
  for (unsigned copy = 0; copy < geometry.fat_count; ++copy)
    parts.push_back({.label = fmt::format("FAT{}", copy + 1), .offset = geometry.fat_area(copy).offset});
  const Entry root = volume.root();
  parts.push_back(
      {.kind = Node::Kind::directory, .label = "Root directory", .offset = entry_offset(volume, root), .entry = root});
  return parts;
}

std::vector<Node> entries_of(const Volume& volume, const Entry& directory) {
  std::vector<Node> nodes;
  const auto on_loss = [&](const Finding& loss) {
    nodes.push_back({Node::Kind::problem, loss.message, loss.offset.value_or(entry_offset(volume, directory))});
  };
  volume.walk(directory, {.deleted = true, .on_loss = on_loss}, [&](const Entry& entry) {
    nodes.push_back({.kind = entry.kind == EntryKind::dir ? Node::Kind::directory : Node::Kind::file,
                     .label = entry.name,
                     .offset = entry_offset(volume, entry),
                     .entry = entry});
    return true;
  });
  return nodes;
}

}  // namespace

Tree::Tree(const Disk& disk, const Layout& layout) {
  constexpr std::array<std::string_view, 6> kAreas{
      "MBR", "EBR", "GPT header", "GPT entries", "Apple partition map", "Atari root sector"};
  for (const TableArea& area : disk.table().areas) {
    nodes_.push_back(
        {.label = fmt::format("{}{}", area.backup ? "Backup " : "", kAreas[static_cast<std::size_t>(area.kind)]),
         .offset = area.extent.offset});
  }
  for (const Volume& volume : layout.volumes()) {
    const std::string place = volume.partition() ? fmt::format("Partition {}", *volume.partition()) : "Volume";
    nodes_.push_back({Node::Kind::volume, fmt::format("{}: {}", place, name_of(volume.geometry().type)),
                      volume.geometry().offset, &volume});
  }
  for (const Partition& partition : disk.table().partitions) {
    if (partition.extended || std::ranges::count(layout.volumes(), partition.number, &Volume::partition) != 0) continue;
    nodes_.push_back({.label = fmt::format("Partition {}: {}", partition.number, partition.fs.value_or("unknown")),
                      .offset = partition.extent.offset});
  }
  if (nodes_.empty()) nodes_.push_back({.label = "Image"});
  std::ranges::stable_sort(nodes_, {}, &Node::offset);
  if (layout.volumes().size() == 1) {
    reveal(layout.volumes().front(), layout.volumes().front().root());
    open();
    index_ = 0;
  }
}

void Tree::select(Offset offset, std::size_t depth) {
  const auto found =
      std::ranges::find_if(nodes_, [&](const Node& node) { return node.offset == offset && node.depth == depth; });
  if (found != nodes_.end()) index_ = static_cast<std::size_t>(found - nodes_.begin());
}

void Tree::open() {
  Node& parent = nodes_[index_];
  if (!parent.can_open() || parent.is_open) return;
  std::vector<Node> children = parent.entry ? entries_of(*parent.volume, *parent.entry) : parts_of(*parent.volume);
  for (Node& child : children) {
    child.volume = parent.volume;
    child.depth = parent.depth + 1;
  }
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
