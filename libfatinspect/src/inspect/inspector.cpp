#include "fatinspect/inspector.hpp"

#include <map>
#include <utility>

#include "fatinspect/former_owners.hpp"

namespace fatinspect {
namespace {

/// The entries of the directory that was last asked about, since the next question is likely to be about it too.
class SlotIndex {
 public:
  /// Absent too if `directory` turns out to be a file.
  std::optional<Entry> find(const Volume& volume, EntryId directory, Offset offset) {
    constexpr std::uint64_t kBytesInSlot = 32;
    if (const std::pair wanted{&volume, directory}; std::exchange(listed_, wanted) != wanted) list(volume, directory);
    const auto found = by_slot_.find(offset - (offset - volume.geometry().offset) % kBytesInSlot);
    if (found == by_slot_.end()) return {};
    return entries_[found->second];
  }

 private:
  void list(const Volume& volume, EntryId id) {
    entries_.clear();
    by_slot_.clear();
    const Entry directory = volume.find(id);
    if (directory.kind != EntryKind::dir) return;
    volume.walk(directory, {.deleted = true, .all = true}, [&](const Entry& entry) {
      for (const Offset slot : entry.slots) by_slot_[slot] = entries_.size();
      entries_.push_back(entry);
      return true;
    });
  }

  std::pair<const Volume*, EntryId> listed_;
  std::vector<Entry> entries_;
  std::map<Offset, std::size_t> by_slot_;
};

}  // namespace

struct Inspector::Caches {
  FormerOwners former_owners;
  SlotIndex slots;
};

Inspector::Inspector(const Image& image, const Layout& layout)
    : image_(image), layout_(layout), caches_(std::make_unique<Caches>()) {}

Inspector::~Inspector() = default;

Location Inspector::locate(Offset offset) const {
  Location location = layout_.locate(offset);
  caches_->former_owners.complete(location);
  return location;
}

std::vector<Extent> Inspector::divide(const Region& region) const { return caches_->former_owners.divide(region); }

std::optional<Entry> Inspector::entry_at(const Location& location) const {
  if (!location.id || (location.region.kind != RegionKind::directory && !location.deleted)) return {};
  return caches_->slots.find(*location.region.volume, *location.id, location.offset);
}

std::optional<Structure> Inspector::structure_at(Offset offset) const {
  if (auto known = layout_.structure_at(offset)) return known;
  const Location location = locate(offset);
  const auto entry = entry_at(location);
  if (!entry) return {};
  for (Structure& slot : location.region.volume->annotate(*entry)) {
    if (slot.extent.contains(offset)) return std::move(slot);
  }
  return {};
}

std::optional<Pointer> Inspector::pointer_at(Offset offset) const {
  const Location location = locate(offset);
  const Volume* volume = location.region.volume;
  const auto structure = structure_at(offset);
  if (!structure) {
    if (!location.id || location.id->offset == 0) return {};
    return Pointer{Pointer::Kind::entry, volume->geometry().offset + location.id->offset, location.path};
  }
  if (const Field* here = structure->field_at(offset); here != nullptr && here->target)
    return Pointer{Pointer::Kind::target, *here->target};
  for (const Field& field : structure->fields) {
    if (field.target && field.offset > offset) return Pointer{Pointer::Kind::next_field, field.offset, field.name};
  }
  // Only one of an entry's slots holds its first cluster.
  const auto entry = entry_at(location);
  if (!entry || !volume->geometry().clusters().contains(entry->first_cluster)) return {};
  return Pointer{Pointer::Kind::target, volume->geometry().offset_of(entry->first_cluster)};
}

std::vector<Interpretation> Inspector::interpret_at(const Location& location, std::uint64_t length) const {
  Buffer scratch;
  const Bytes bytes = image_.view({location.offset, length}, scratch);
  const Volume* volume = location.region.volume;
  return volume != nullptr ? interpret(bytes, volume->code_page()) : interpret(bytes);
}

Offset entry_offset(const Volume& volume, const Entry& entry) {
  const Geometry& geometry = volume.geometry();
  if (!entry.is_root()) return geometry.offset + entry.id.offset;
  if (geometry.has_fixed_root()) return geometry.root_area().offset;
  return geometry.clusters().contains(entry.first_cluster) ? geometry.offset_of(entry.first_cluster) : geometry.offset;
}

}  // namespace fatinspect
