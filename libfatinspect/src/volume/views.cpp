// The annotated structures of a volume.
#include <fmt/core.h>

#include <algorithm>

#include "fat/boot.hpp"
#include "fat/fields.hpp"
#include "volume/state.hpp"

namespace fatinspect {
namespace {

std::string title_of(const Volume& volume, std::string_view name, Sector sector) {
  const Geometry& geometry = volume.geometry();
  return fmt::format("{}{}: disk sector {}, volume sector {}", name,
                     volume.partition() ? fmt::format(" of partition {}", *volume.partition()) : "",
                     geometry.disk_sector_at(geometry.offset_of(sector)).number, sector.number);
}

Sector start_of(const Geometry& geometry, BootCopy copy) {
  if (copy == BootCopy::main) return {0};
  if (!geometry.backup_sector)
    throw Error(fmt::format("this {} volume keeps no backup boot sector", name_of(geometry.type)));
  return *geometry.backup_sector;
}

Buffer read_sector(const Volume& volume, Sector sector) {
  const Geometry& geometry = volume.geometry();
  if (geometry.offset_of(sector) >= volume.image().size()) {
    throw Error(fmt::format("sector {} of the volume lies beyond the end of the truncated image", sector.number));
  }
  return volume.image().read(
      {geometry.offset_of(sector), std::max<std::size_t>(geometry.bytes_per_sector, fat::kBootBytes)});
}

void compare(const Volume& volume, std::string_view name, const Structure& main, const Structure& backup,
             std::vector<FieldDifference>& differences) {
  const Image& image = volume.image();
  // A wiped copy has fewer fields than a sound one, so the richer of the two names the bytes.
  const bool by_main = main.fields.size() >= backup.fields.size();
  const Structure& guide = by_main ? main : backup;
  const Structure& other = by_main ? backup : main;
  for (const Field& field : guide.fields) {
    const Offset offset = field.offset - guide.extent.offset + other.extent.offset;
    const Field* same = other.field_at(offset);
    const Field twin = same != nullptr && same->name == field.name && same->raw.size() == field.raw.size()
                           ? *same
                           : Field{.name = field.name, .offset = offset, .raw = image.read({offset, field.raw.size()})};
    if (twin.raw == field.raw) continue;
    differences.push_back({std::string{name}, by_main ? field : twin, by_main ? twin : field,
                           volume.state().family().changes_in_use(field.name)});
  }
}

}  // namespace

Structures Volume::annotate_boot(BootCopy copy) const {
  const Sector sector = start_of(geometry(), copy);
  std::string title = title_of(*this, copy == BootCopy::main ? "Boot sector (DBR)" : "Backup boot sector", sector);
  const Buffer bytes = read_sector(*this, sector);
  return state_->family().annotate_boot(std::move(title), image(), geometry().offset_of(sector), bytes, geometry(),
                                        state_->code_page);
}

Structure Volume::annotate_fsinfo(BootCopy copy) const {
  if (!geometry().fsinfo_sector)
    throw Error(fmt::format("this {} volume has no FSInfo sector", name_of(geometry().type)));
  const Sector sector{start_of(geometry(), copy).number + geometry().fsinfo_sector->number};
  if (sector.number >= geometry().first_fat_sector.number)
    throw Error("the reserved sectors have no room for a backup of FSInfo");
  return fat::annotate_fsinfo(title_of(*this, copy == BootCopy::main ? "FSInfo" : "Backup FSInfo", sector),
                              geometry().offset_of(sector), read_sector(*this, sector), geometry());
}

std::vector<FieldDifference> Volume::compare_boot() const {
  std::vector<FieldDifference> differences;
  const Structures backup = annotate_boot(BootCopy::backup);
  const Structures main = annotate_boot(BootCopy::main);
  for (std::size_t index = 0; index < main.size(); ++index) {
    compare(*this, index == 0 ? "boot sector" : "boot region", main[index], backup[index], differences);
  }
  const auto fsinfo = geometry().fsinfo_sector;
  if (fsinfo && start_of(geometry(), BootCopy::backup).number + fsinfo->number < geometry().first_fat_sector.number) {
    compare(*this, "FSInfo", annotate_fsinfo(BootCopy::main), annotate_fsinfo(BootCopy::backup), differences);
  }
  return differences;
}

Structure annotate_slot(const Volume& volume, Offset offset) {
  const Buffer slot = volume.image().read({offset, kSlotBytes});
  return volume.state().family().annotate_slot(offset, slot, volume.geometry(), volume.state().code_page);
}

Structures Volume::annotate(const Entry& entry) const {
  Structures slots;
  Buffer set;
  for (const Offset offset : entry.slots) {
    slots.push_back(annotate_slot(*this, offset));
    slots.back().title += fmt::format(" at offset {} (0x{:X})", offset, offset);
    const Buffer slot = image().read({offset, kSlotBytes});
    set.insert(set.end(), slot.begin(), slot.end());
  }
  if (slots.size() < 2) return slots;
  const auto& upcase = find_upcase(*this);
  state_->family().judge_slots(set, upcase ? std::span{upcase->upper} : std::span<const char16_t>{}, slots);
  return slots;
}

}  // namespace fatinspect
