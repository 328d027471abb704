#include "fat/slot.hpp"

#include <fmt/core.h>

#include <bit>

#include "fat/parser.hpp"

namespace fatinspect::fat {
namespace {

bool is_plausible_long_slot(Bytes slot) {
  const std::uint8_t order = read<kOrd>(slot);
  const unsigned part = order & ~unsigned{kLastPart};
  return read<kLongAttr>(slot) == 0x0F && read<kLongType>(slot) == 0 && read<kLongCluster>(slot) == 0 &&
         (order == kDeletedMark || (part >= 1 && part <= kMostLongSlots));
}

bool is_plausible_name(const ShortName& name) {
  if (name[0] == ' ' || (name[0] != kEscapedE5 && !is_legal_short_byte(name[0]))) return false;
  for (std::size_t index = 1; index < name.size(); ++index) {
    // The second byte of a double-byte character can be any printable one.
    const bool may_trail = name[index - 1] >= 0x80 && name[index] >= 0x40;
    if (!may_trail && !is_legal_short_byte(name[index])) return false;
  }
  return true;
}

}  // namespace

std::uint8_t checksum_of(const ShortName& name) {
  std::uint8_t sum = 0;
  for (const std::uint8_t byte : name) sum = static_cast<std::uint8_t>(std::rotr(sum, 1) + byte);
  return sum;
}

std::uint8_t first_byte_for(ShortName name, std::uint8_t checksum) {
  for (std::size_t index = name.size() - 1; index > 0; --index) {
    checksum = std::rotl(static_cast<std::uint8_t>(checksum - name[index]), 1);
  }
  return checksum;
}

bool is_plausible_slot(Bytes slot, const Geometry& geometry) {
  return has_plausible_fields(slot, geometry) && (is_long_slot(slot) || is_plausible_name(short_name_of(slot)));
}

bool has_plausible_fields(Bytes slot, const Geometry& geometry) {
  if (is_long_slot(slot)) return is_plausible_long_slot(slot);
  const std::uint8_t attributes = read<kAttr>(slot);
  if ((attributes & 0xC0) != 0 || (read<kNtRes>(slot) & ~0x18) != 0) return false;
  if (!dos_time(read<kWrtDate>(slot), read<kWrtTime>(slot))) return false;
  if (read<kCrtDate>(slot) != 0 && !created_of(slot)) return false;
  if (read<kLstAccDate>(slot) != 0 && !dos_date(read<kLstAccDate>(slot))) return false;
  const std::uint32_t size = read<kFileSize>(slot);
  const Cluster first = first_cluster_of(slot, geometry.type);
  if ((attributes & attribute::kDirectory) != 0 ? size != 0 : size > geometry.data_area().length) return false;
  // A cleared high word can leave 0 or 1.
  if (slot[0] == kDeletedMark && first.number < kFirstDataCluster && geometry.cluster_count > 0xFFFF) return true;
  return geometry.clusters().contains(first) || (first.number == 0 && size == 0);
}

std::optional<DotEntries> read_dot_entries(Bytes start, FatType type) {
  const auto skip_long_slot = [](Bytes slots) {
    return slots.size() >= kSlotBytes && is_long_slot(slots) ? slots.subspan(kSlotBytes) : slots;
  };
  start = skip_long_slot(start);
  if (start.size() < 2 * kSlotBytes) return {};
  const Bytes second = skip_long_slot(start.subspan(kSlotBytes));
  if (second.size() < kSlotBytes) return {};
  // Some drivers mark the dot entries as deleted along with the rest.
  const auto is_dot = [](Bytes slot, std::string_view name) {
    return (slot[0] == '.' || slot[0] == kDeletedMark) && holds(slot, 1, name.substr(1)) &&
           (read<kAttr>(slot) & attribute::kDirectory) != 0;
  };
  if (!is_dot(start, kDotName) || !is_dot(second, kDotDotName)) return {};
  return DotEntries{first_cluster_of(start, type), first_cluster_of(second, type), created_of(start)};
}

Structure annotate_slot(Offset offset, Bytes slot, const Geometry& geometry, const CodePage& code_page) {
  const std::string_view state = slot[0] == kDeletedMark ? " (deleted)" : "";
  if (is_zero(slot)) {
    Annotator view{"Unused directory slot", offset, slot};
    view.add_rest("DIR_Unused", "a first byte of 0 ends the directory");
    return view.finish();
  }
  if (is_long_slot(slot)) {
    Annotator view{fmt::format("Long-name slot{}", state), offset, slot};
    view.add(kLongEntry);
    return view.finish();
  }
  Annotator view{fmt::format("Short entry{}", state), offset, slot, code_page};
  view.add(kShortEntry);
  if (slot[0] == kDeletedMark || slot[0] == kEscapedE5) {
    ShortName name = short_name_of(slot);
    name[0] = slot[0] == kDeletedMark ? '?' : kDeletedMark;
    const std::string decoded = code_page.decode(trim_padding(name));
    view[kName].value = decoded;
    view[kName].shown = '"' + decoded + '"';
    view.remark(kName, slot[0] == kDeletedMark ? "0xE5 marks it deleted" : "0x05 stands for 0xE5");
  }
  const Cluster first = first_cluster_of(slot, geometry.type);
  if (geometry.clusters().contains(first)) {
    for (const FieldSpec& field : kShortEntry) view[field].target = geometry.offset_of(first);
    view.derive("first cluster", first.number,
                fmt::format("{} × 65536 + {} = {}", first.number >> 16, first.number & 0xFFFF, first.number));
  }
  return view.finish();
}

}  // namespace fatinspect::fat
