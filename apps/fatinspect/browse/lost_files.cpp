#include "browse/lost_files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "browse/file_view.hpp"
#include "fatinspect/found_files.hpp"
#include "fatinspect/traits.hpp"

namespace fatinspect::app::browse {
namespace {

/// How well a file system explains a result, which does not say where it is from.
enum class Fit { none, family, directory, clusters };

Fit fit_of(const Volume& volume, const Recovery& file) {
  const Geometry& geometry = volume.geometry();
  const Entry& entry = file.entry;
  if (!file.nameless) {
    const bool is_family = traits_of(geometry.type).short_names != entry.short_name.empty();
    if (!is_family || std::ranges::count(entry.slots, geometry.offset + entry.id.offset) == 0) return Fit::none;
  }
  if (!file.runs.empty() && !file.content.pieces.empty() && !file.content.pieces.front().zeros) {
    const Cluster first = file.runs.front().first;
    const bool starts_there =
        geometry.clusters().contains(first) && geometry.offset_of(first) == file.content.pieces.front().extent.offset;
    return starts_there ? Fit::clusters : Fit::none;
  }
  if (file.nameless) return Fit::none;
  const bool is_in_parent = geometry.clusters().contains(entry.parent_cluster) &&
                            geometry.extent_of({entry.parent_cluster, 1}).contains(entry.slots.front());
  return is_in_parent ? Fit::directory : Fit::family;
}

std::string path_among_folders(const Recovery& file, bool is_present, bool names_partition) {
  std::string path = names_partition && file.partition ? fmt::format("/Partition {}", *file.partition) : "";
  if (file.nameless)
    return fmt::format("{}/Carved/{}{}", path, file.extension.empty() ? "other" : file.extension, file.entry.path);
  if (!is_present) {
    path += "/Earlier or lost file system";
  } else if (!file.entry.deleted) {
    path += "/Live, but cut off or unfinished";
  }
  return path + file.entry.path;
}

/// Stretches of the image, joined where they touch, so that many overlapping guesses cost little.
class Claimed {
 public:
  /// Adds `extent`, and returns the parts of it that are new.
  std::vector<Extent> add(Extent extent) {
    std::vector<Extent> fresh;
    auto next = ends_.upper_bound(extent.offset);
    if (next != ends_.begin() && std::prev(next)->second >= extent.offset) --next;
    Offset start = extent.offset;
    Offset at = extent.offset;
    for (; next != ends_.end() && next->first <= extent.end(); next = ends_.erase(next)) {
      if (next->first > at) fresh.push_back({at, next->first - at});
      start = std::min(start, next->first);
      at = std::max(at, next->second);
    }
    if (at < extent.end()) fresh.push_back({at, extent.end() - at});
    ends_[start] = std::max(at, extent.end());
    return fresh;
  }

 private:
  std::map<Offset, Offset> ends_;  // by their starts
};

}  // namespace

LostFiles::LostFiles(const Disk& disk, const Layout& layout, const KeepGoing& keep_going) {
  constexpr std::size_t kMostNotes = 100;
  bool has_inferred = false;
  RecoverOptions options{.progress = progress_of(keep_going, "Finding deleted, orphan and carved files")};
  options.on_note = [&](const std::string& note) {
    has_inferred = true;
    notes_.push_back(note);
  };
  options.on_loss = [&](const Finding& loss) {
    if (notes_.size() < kMostNotes)
      notes_.push_back(loss.path.empty() ? loss.message : loss.path + ": " + loss.message);
  };
  recover_all(disk, options, [&](const Recovery& file) { files_.push_back(file); });

  places_.resize(files_.size());
  const bool has_entries = std::ranges::any_of(files_, [](const Recovery& file) { return !file.nameless; });
  const bool are_all_placed = assign_volumes(layout.volumes());
  if (has_entries && (has_inferred || !are_all_placed)) {
    systems_ = file_systems_of(disk, progress_of(keep_going, "Reading earlier file systems"));
    assign_volumes(systems_);
  }
  index_entries(layout, progress_of(keep_going, "Reading deleted directories"));
  index_bytes();
}

/// Gives each file to the one of `volumes` that fits it better than any so far. True if every entry has one.
bool LostFiles::assign_volumes(std::span<const Volume> volumes) {
  bool are_all_placed = true;
  // The later clusters of a directory tell nothing themselves, so a file without bytes goes with its siblings.
  std::map<std::pair<std::uint64_t, std::uint32_t>, const Volume*> by_directory;
  const auto directory_of = [](const Entry& entry) {
    return std::pair{entry.parent.offset, entry.parent_cluster.number};
  };
  std::vector<std::size_t> unsure;
  for (std::size_t index = 0; index < files_.size(); ++index) {
    const Recovery& file = files_[index];
    const Volume*& chosen = places_[index].volume;
    Fit best = chosen != nullptr ? fit_of(*chosen, file) : Fit::none;
    for (const Volume& volume : volumes) {
      const Fit fit = fit_of(volume, file);
      if (fit <= best) continue;
      best = fit;
      chosen = &volume;
    }
    if (file.nameless) continue;
    if (best > Fit::family) by_directory.try_emplace(directory_of(file.entry), chosen);
    if (best == Fit::family) unsure.push_back(index);
    are_all_placed = are_all_placed && best != Fit::none;
  }
  for (const std::size_t index : unsure) {
    const auto sibling = by_directory.find(directory_of(files_[index].entry));
    if (sibling != by_directory.end() && fit_of(*sibling->second, files_[index]) != Fit::none)
      places_[index].volume = sibling->second;
  }
  return are_all_placed;
}

void LostFiles::index_entries(const Layout& layout, const Progress& progress) {
  std::set<const Volume*> present;
  std::set<Offset> listed;
  for (const Volume& volume : layout.volumes()) {
    present.insert(&volume);
    volume.walk(volume.root(), {.recursive = true, .deleted = true, .all = true}, [&](const Entry& entry) {
      progress(0, 0);
      if (!entry.deleted) return true;
      listed.insert(entry.slots.begin(), entry.slots.end());
      if (entry.kind == EntryKind::file) return true;
      for (const Offset slot : entry.slots) slots_[slot] = {&volume, other_entries_.size()};
      other_entries_.push_back(entry);
      return true;
    });
  }
  for (std::size_t index = 0; index < files_.size(); ++index) {
    const Recovery& file = files_[index];
    Placed& place = places_[index];
    const bool is_present = present.contains(place.volume);
    if (file.entry.slots.empty() || !is_present || !listed.contains(file.entry.slots.front()))
      place.path = path_among_folders(file, is_present, present.size() > 1);
    if (place.volume == nullptr) continue;
    for (const Offset slot : file.entry.slots) slots_[slot] = {place.volume, index, true};
  }
}

void LostFiles::index_bytes() {
  std::vector<std::size_t> surest_first(files_.size());
  std::iota(surest_first.begin(), surest_first.end(), 0);
  std::ranges::stable_sort(surest_first, {}, [&](std::size_t index) { return files_[index].verdict; });
  Claimed claimed;
  // The end of one file's last cluster may hold bytes of another, from a file system with smaller clusters.
  for (const bool is_slack : {false, true}) {
    for (const std::size_t index : surest_first) {
      const Recovery& file = files_[index];
      std::uint64_t position = 0;
      const auto add = [&](Extent extent, bool is_there) {
        for (const Extent& part : is_there ? claimed.add(extent) : std::vector<Extent>{})
          stretches_[part.offset] = {part.length, position + (part.offset - extent.offset), index};
        position += extent.length;
      };
      for (const Content::Piece& piece : file.content.pieces) add(piece.extent, !is_slack && !piece.zeros);
      if (!is_slack || places_[index].volume == nullptr || position == 0) continue;
      for (const Extent& slack : slack_of(*places_[index].volume, file)) add(slack, true);
    }
  }
}

Node LostFiles::file_node(std::size_t index) const {
  const Recovery& file = files_[index];
  Node node{.kind = Node::Kind::file,
            .label = file.entry.name,
            .volume = places_[index].volume,
            .entry = file.entry,
            .found = &file};
  if (node.volume != nullptr && !file.nameless) {
    node.offset = node.volume->geometry().offset + file.entry.id.offset;
  } else if (!file.entry.slots.empty()) {
    node.offset = file.entry.slots.front();
  } else if (!file.content.pieces.empty()) {
    node.offset = file.content.pieces.front().extent.offset;
  }
  return node;
}

std::vector<Node> LostFiles::list(const std::string& folder, bool is_flat) const {
  const std::string prefix = folder + '/';
  std::vector<Node> nodes;
  std::set<std::string_view> seen;
  for (std::size_t index = 0; index < files_.size(); ++index) {
    if (!places_[index].path.starts_with(prefix)) continue;
    const std::string_view rest = std::string_view{places_[index].path}.substr(prefix.size());
    const std::string_view name = is_flat ? rest : rest.substr(0, rest.find('/'));
    if (name == rest) {
      nodes.push_back(file_node(index));
      nodes.back().label = name;
    } else if (seen.insert(name).second) {
      nodes.push_back({.kind = Node::Kind::folder, .label = std::string{name}, .folder = prefix + std::string{name}});
    }
  }
  return nodes;
}

std::optional<Node> LostFiles::entry_at(Offset offset) const {
  const auto slot = slots_.find(offset - offset % kBytesInSlot);
  if (slot == slots_.end()) return {};
  if (slot->second.is_file) return file_node(slot->second.index);
  return node_of(*slot->second.volume, other_entries_[slot->second.index]);
}

const Volume* LostFiles::directory_at(Offset offset) const {
  const auto after = slots_.lower_bound(offset);
  for (const auto slot : {after, after == slots_.begin() ? after : std::prev(after)}) {
    if (slot == slots_.end()) continue;
    const Geometry& geometry = slot->second.volume->geometry();
    const auto sector_of = [&](Offset at) { return (at - geometry.offset) / geometry.bytes_per_sector; };
    if (sector_of(slot->first) == sector_of(offset)) return slot->second.volume;
  }
  return nullptr;
}

std::optional<LostFiles::Remnant> LostFiles::remnant_at(Offset offset) const {
  const auto after = stretches_.upper_bound(offset);
  if (after == stretches_.begin()) return {};
  const auto& [start, stretch] = *std::prev(after);
  if (offset - start >= stretch.length) return {};
  return Remnant{file_node(stretch.file), stretch.file_offset + (offset - start)};
}

}  // namespace fatinspect::app::browse
