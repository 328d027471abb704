// What each node holds.
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "browse/catalogue.hpp"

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
  for (Node& part : parts) part.volume = &volume;
  parts.push_back(node_of(volume, volume.root()));
  return parts;
}

std::vector<Node> entries_of(const Volume& volume, const Entry& directory, const Progress& progress) {
  std::vector<Node> nodes;
  const auto on_loss = [&](const Finding& loss) {
    nodes.push_back(
        {Node::Kind::problem, loss.message, loss.offset.value_or(entry_offset(volume, directory)), &volume});
  };
  volume.walk(directory, {.deleted = true, .on_loss = on_loss}, [&](const Entry& entry) {
    progress(0, 0);
    nodes.push_back(node_of(volume, entry));
    return true;
  });
  return nodes;
}

/// A live file in the terms of a manifest.
Recovery live_file(const Volume& volume, const Entry& entry) {
  Recovery file{.entry = entry,
                .verdict = Verdict::probable,
                .method = entry.contiguous ? "contiguous" : "chain",
                .evidence = "it is a live file, read as its volume records it",
                .runs = volume.chain_of(entry).runs,
                .content = volume.content(entry),
                .partition = volume.partition()};
  if (!file.content.loss.empty()) {
    file.verdict = Verdict::partial;
    file.evidence += "; " + file.content.loss;
  } else if (!file.content.doubt.empty()) {
    file.verdict = Verdict::doubtful;
    file.evidence += "; " + file.content.doubt;
  }
  file.mime = identify(volume.image(), file.content, entry.name).mime;
  return file;
}

}  // namespace

Node node_of(const Volume& volume, const Entry& entry) {
  return {.kind = entry.kind == EntryKind::dir ? Node::Kind::directory : Node::Kind::file,
          .label = entry.is_root() ? "Root directory" : entry.name,
          .offset = entry_offset(volume, entry),
          .volume = &volume,
          .entry = entry};
}

Node lost_files_node() { return {.kind = Node::Kind::folder, .label = "Orphans and carved files"}; }

Catalogue::Catalogue(const Disk& disk, const Layout& layout, KeepGoing keep_going)
    : disk_(disk), layout_(layout), keep_going_(std::move(keep_going)), inspector_(disk.image(), layout) {}

void Catalogue::search() {
  if (!lost_) lost_ = std::make_unique<LostFiles>(disk_, layout_, keep_going_);
}

std::vector<Node> Catalogue::top_nodes() const {
  constexpr std::array<std::string_view, 6> kAreas{
      "MBR", "EBR", "GPT header", "GPT entries", "Apple partition map", "Atari root sector"};
  std::vector<Node> nodes;
  for (const TableArea& area : disk_.table().areas) {
    nodes.push_back(
        {.label = fmt::format("{}{}", area.backup ? "Backup " : "", kAreas[static_cast<std::size_t>(area.kind)]),
         .offset = area.extent.offset});
  }
  for (const Volume& volume : layout_.volumes()) {
    const std::string place = volume.partition() ? fmt::format("Partition {}", *volume.partition()) : "Volume";
    nodes.push_back({Node::Kind::volume, fmt::format("{}: {}", place, name_of(volume.geometry().type)),
                     volume.geometry().offset, &volume});
  }
  for (const Partition& partition : disk_.table().partitions) {
    if (partition.extended || std::ranges::count(layout_.volumes(), partition.number, &Volume::partition) != 0)
      continue;
    nodes.push_back({.label = fmt::format("Partition {}: {}", partition.number, partition.fs.value_or("unknown")),
                     .offset = partition.extent.offset});
  }
  if (nodes.empty()) nodes.push_back({.label = "Image"});
  std::ranges::stable_sort(nodes, {}, &Node::offset);
  nodes.push_back(lost_files_node());
  return nodes;
}

std::vector<Node> Catalogue::children_of(const Node& parent) const {
  if (parent.kind == Node::Kind::volume) return parts_of(*parent.volume);
  if (parent.kind == Node::Kind::directory)
    return entries_of(*parent.volume, *parent.entry, progress("Reading the directory"));
  return lost_ ? lost_->list(parent.folder, false) : std::vector<Node>{};
}

const Recovery* Catalogue::recovery_of(const Node& node) const {
  if (node.found != nullptr || !node.is_deleted()) return node.found;
  if (const auto known = lost_ ? lost_->entry_at(node.offset) : std::nullopt; known && known->found != nullptr)
    return known->found;
  const auto judged = judged_.find(node.offset);
  return judged != judged_.end() ? &judged->second : nullptr;
}

Recovery Catalogue::file_of(const Node& node) {
  if (const Recovery* known = recovery_of(node)) return *known;
  if (!node.is_deleted()) return live_file(*node.volume, *node.entry);
  // One file is often settled without the rest of the disk.
  recover(*node.volume,
          {.select = [&](const Entry& each) { return each.id == node.entry->id; },
           .progress = progress("Judging the file")},
          [&](const Recovery& result) { judged_[node.offset] = result; });
  if (const Recovery* judged = recovery_of(node)) return *judged;
  throw Error("nothing of this file can be recovered");
}

std::optional<Identity> Catalogue::identity_of(const Node& node) const {
  if (const Recovery* file = recovery_of(node)) return identify(disk_.image(), file->content, node.entry->name);
  if (!node.entry || node.entry->deleted || !node.entry->has_content()) return {};
  return identify(disk_.image(), node.volume->content(*node.entry), node.entry->name);
}

}  // namespace fatinspect::app::browse
