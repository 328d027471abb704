#include "exfat/fields.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

namespace fatinspect::exfat {
namespace {

struct SlotKind {
  std::uint8_t type;
  std::string_view name;
  FieldTable fields;
};

constexpr auto kSlotKinds = std::to_array<SlotKind>({
    {kBitmapType, "Allocation bitmap", kBitmapEntry},
    {kUpcaseType, "Up-case table", kUpcaseEntry},
    {kLabelType, "Volume label", kLabelEntry},
    {kFileType, "File", kFileEntry},
    {kGuidType, "Volume GUID", kGuidEntry},
    {kStreamType, "Stream extension", kStreamEntry},
    {kNameType, "File name", kNameEntry},
    {kVendorExtensionType, "Vendor extension", kVendorExtensionEntry},
    {kVendorAllocationType, "Vendor allocation", kVendorAllocationEntry},
});
constexpr std::array kTypeOnly{kEntryType};

SlotKind kind_of(std::uint64_t type) {
  for (const SlotKind& kind : kSlotKinds) {
    if (kind.type == (type | kInUse)) return kind;
  }
  return {0, type == 0 ? "End of directory" : "Unknown", kTypeOnly};
}

}  // namespace

std::string describe_volume_flags(std::uint64_t value) {
  return name_bits(value, {"second FAT active", "dirty", "media failure", "clear to zero"});
}

std::string describe_shift(std::uint64_t value) {
  return value < 32 ? fmt::format("2^{} = {}", value, std::uint64_t{1} << value) : "invalid";
}

std::string describe_percent(std::uint64_t value) { return value <= 100 ? fmt::format("{}%", value) : "unknown"; }

std::string describe_entry_type(std::uint64_t value) {
  return fmt::format("{}{}", kind_of(value).name,
                     value == 0              ? ""
                     : (value & kInUse) != 0 ? ", in use"
                                             : ", not in use");
}

std::string describe_timestamp(std::uint64_t value) {
  const auto time = dos_time(static_cast<std::uint16_t>(value >> 16), static_cast<std::uint16_t>(value));
  return time ? iso8601(*time) : value == 0 ? "not set" : "invalid";
}

std::string describe_utc_offset(std::uint64_t value) {
  const auto minutes = with_utc_offset(Timestamp{}, static_cast<std::uint8_t>(value))->utc_offset_minutes;
  if (!minutes) return "not stored";
  return fmt::format("UTC{}{:02}:{:02}", *minutes < 0 ? '-' : '+', std::abs(*minutes) / 60, std::abs(*minutes) % 60);
}

std::string describe_stream_flags(std::uint64_t value) {
  return name_bits(value, {"AllocationPossible", "NoFatChain"});
}

Structure annotate_slot(Offset offset, Bytes slot, const Geometry& geometry) {
  const SlotKind kind = kind_of(slot[0]);
  Annotator view{fmt::format("{} entry{}", kind.name, slot[0] == 0 || is_in_use(slot) ? "" : " (not in use)"), offset,
                 slot};
  view.add(kind.fields);
  view.add_rest("CustomDefined", "depends on the type");
  const Cluster first{read<kFirstCluster>(slot)};
  if (kind.fields.back().name == kDataLength.name && geometry.clusters().contains(first)) {
    for (const FieldSpec& field : kind.fields) view[field].target = geometry.offset_of(first);
  }
  return view.finish();
}

}  // namespace fatinspect::exfat
