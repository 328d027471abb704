// What lies at an offset. The inspector is asked only about what is owned, as it would solve the volume for the rest.
#include <algorithm>

#include "browse/catalogue.hpp"
#include "output/locations.hpp"

namespace fatinspect::app::browse {
namespace {

bool is_ownerless(const Location& location) {
  return location.region.kind == RegionKind::free || location.region.kind == RegionKind::lost;
}

bool has_slot_at(const Entry& entry, Offset offset) {
  return std::ranges::any_of(entry.slots, [&](Offset slot) { return Extent{slot, kBytesInSlot}.contains(offset); });
}

}  // namespace

void Catalogue::remember(const Node& node) {
  if (node.entry && node.volume != nullptr) remembered_ = node;
}

bool Catalogue::needs_search(Offset offset) const {
  return !lost_ && !known_entry_at(offset) && is_ownerless(layout_.locate(offset));
}

std::optional<Node> Catalogue::known_entry_at(Offset offset) const {
  if (remembered_ && has_slot_at(*remembered_->entry, offset)) return remembered_;
  std::optional<Node> node = lost_ ? lost_->entry_at(offset) : std::nullopt;
  // An unfinished recording is among the lost files, but its entry stands for the live file.
  if (node && !node->is_deleted() && layout_.locate(offset).region.kind == RegionKind::directory) return {};
  return node;
}

std::optional<Node> Catalogue::entry_at(Offset offset) const {
  if (auto known = known_entry_at(offset)) return known;
  const Location location = layout_.locate(offset);
  const auto entry = inspector_.entry_at(location);
  if (!entry) return {};
  return node_of(*location.region.volume, *entry);
}

std::optional<LostFiles::Remnant> Catalogue::remnant_at(Offset offset) const {
  if (!lost_ || layout_.locate(offset).id) return {};
  return lost_->remnant_at(offset);
}

std::string Catalogue::describe_owner(Offset offset) const {
  Location location = layout_.locate(offset);
  location.field.reset();
  if (location.region.kind == RegionKind::directory) return describe(location);
  if (const auto node = known_entry_at(offset)) {
    const Geometry& own = node->volume->geometry();
    const bool is_present = location.region.volume != nullptr && location.region.volume->geometry() == own;
    if (is_present) return fmt::format("{}, the entry of deleted {}", describe(location), node->entry->path);
    return fmt::format("{}, the entry of {} in an earlier or lost {}", describe(location), node->entry->path,
                       name_of(own.type));
  }
  if (const auto remnant = remnant_at(offset)) {
    location.path = remnant->node.entry->path;
    location.file_offset = remnant->file_offset;
    location.deleted = true;
  }
  return describe(location);
}

std::optional<Structure> Catalogue::structure_at(Offset offset) const {
  const auto node = known_entry_at(offset);
  if (!node) {
    if (auto known = layout_.structure_at(offset)) return known;
  }
  const Volume* volume = lost_ ? lost_->directory_at(offset) : nullptr;
  if (node) volume = node->volume;
  if (volume == nullptr) return {};
  const Offset slot = offset - (offset - volume->geometry().offset) % kBytesInSlot;
  for (Structure& each : volume->annotate(node ? *node->entry : Entry{.slots = {slot}})) {
    if (each.extent.contains(offset)) return std::move(each);
  }
  return {};
}

Structures Catalogue::structures_at(Offset offset) const {
  if (const auto node = entry_at(offset)) return node->volume->annotate(*node->entry);
  auto structure = structure_at(offset);
  if (!structure) return {};
  return {std::move(*structure)};
}

std::optional<Pointer> Catalogue::pointer_at(Offset offset) const {
  const Location location = layout_.locate(offset);
  const auto node = known_entry_at(offset);
  const auto structure = structure_at(offset);
  if (!structure) {
    const auto remnant = remnant_at(offset);
    if (remnant && !remnant->node.found->nameless)
      return Pointer{Pointer::Kind::entry, remnant->node.offset, remnant->node.entry->path};
  }
  if (!node && !is_ownerless(location) && (!structure || location.field)) return inspector_.pointer_at(offset);
  if (!structure) return {};
  const auto pointing = std::ranges::find_if(
      structure->fields, [&](const Field& field) { return field.target && field.extent().end() > offset; });
  if (pointing != structure->fields.end()) {
    if (pointing->offset > offset) return Pointer{Pointer::Kind::next_field, pointing->offset, pointing->name};
    return Pointer{Pointer::Kind::target, *pointing->target};
  }
  if (!node || !node->volume->geometry().clusters().contains(node->entry->first_cluster)) return {};
  return Pointer{Pointer::Kind::target, node->volume->geometry().offset_of(node->entry->first_cluster)};
}

std::optional<Node> Catalogue::node_at(Offset offset) const {
  if (auto node = entry_at(offset)) return node;
  const Location location = layout_.locate(offset);
  if (location.id) return node_of(*location.region.volume, location.region.volume->find(*location.id));
  const auto remnant = remnant_at(offset);
  if (!remnant) return {};
  return remnant->node;
}

}  // namespace fatinspect::app::browse
