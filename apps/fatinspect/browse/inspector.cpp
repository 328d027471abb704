#include "browse/inspector.hpp"

#include "output/locations.hpp"

namespace fatinspect::app::browse {

Location Inspector::locate(Offset offset) const {
  Location location = layout_.locate(offset);
  former_owners_.complete(location);
  return location;
}

std::optional<Entry> Inspector::entry_at(const Location& location) const {
  constexpr std::uint64_t kSlotBytes = 32;
  const Volume* volume = location.region.volume;
  if (!location.id || (location.region.kind != RegionKind::directory && !location.deleted)) return {};
  if (const std::pair wanted{volume, *location.id}; std::exchange(listed_, wanted) != wanted) {
    entries_.clear();
    entry_by_slot_.clear();
    if (const Entry owner = volume->find(*location.id); owner.kind == EntryKind::dir) {
      volume->walk(owner, {.deleted = true, .all = true}, [&](const Entry& entry) {
        for (const Offset slot : entry.slots) entry_by_slot_[slot] = entries_.size();
        entries_.push_back(entry);
        return true;
      });
    }
  }
  const auto found = entry_by_slot_.find(location.offset - (location.offset - volume->geometry().offset) % kSlotBytes);
  return found == entry_by_slot_.end() ? std::nullopt : std::optional{entries_[found->second]};
}

std::optional<Structure> Inspector::structure_at(Offset offset) const {
  if (auto known = layout_.structure_at(offset)) return known;
  const Location location = locate(offset);
  if (const auto entry = entry_at(location)) {
    for (Structure& slot : location.region.volume->annotate(*entry)) {
      if (slot.extent.contains(offset)) return std::move(slot);
    }
  }
  return {};
}

Link Inspector::link_to(Offset target) const {
  return {target, target < image_.size() ? describe(locate(target)) : "beyond the end of the image"};
}

std::optional<Link> Inspector::link_at(Offset offset) const {
  const Location location = locate(offset);
  const Volume* volume = location.region.volume;
  const auto structure = structure_at(offset);
  if (!structure) {
    if (!location.id || location.id->offset == 0) return {};
    return Link{volume->geometry().offset + location.id->offset, "the entry of " + location.path};
  }
  if (const Field* here = structure->field_at(offset); here != nullptr && here->target) return link_to(*here->target);
  for (const Field& field : structure->fields) {
    if (field.target && field.offset > offset) return Link{field.offset, "the next pointer, " + field.name};
  }
  // Only one of an entry's slots holds its first cluster.
  const auto entry = entry_at(location);
  if (!entry || !volume->geometry().clusters().contains(entry->first_cluster)) return {};
  return link_to(volume->geometry().offset_of(entry->first_cluster));
}

}  // namespace fatinspect::app::browse
