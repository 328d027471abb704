#include "fat/long_name.hpp"

#include <algorithm>

#include "text/unicode.hpp"

namespace fatinspect::fat {
namespace {

/// What an alias makes of an ASCII character.
std::uint8_t alias_byte(char16_t unit) {
  const auto upper = static_cast<std::uint8_t>(to_upper(unit));
  return is_legal_short_byte(upper) ? upper : '_';
}

/// Whether `name` can't be an alias at all. Android fills it with arbitrary bytes, and only beside a long name.
bool is_arbitrary(const ShortName& name, std::u16string_view long_name) {
  const Bytes rest = Bytes{name}.subspan(1);
  if (std::ranges::any_of(rest, [](std::uint8_t byte) { return byte < ' '; })) return true;
  const bool is_plain = std::ranges::all_of(long_name, [](char16_t unit) { return unit < 0x80; });
  const auto is_odd = [](std::uint8_t byte) {
    return byte >= 0x80 || (!is_legal_short_byte(byte) && (byte < 'a' || byte > 'z'));
  };
  // One odd byte can be a name made without long names, which came to stand after another's stale slots.
  return is_plain && std::ranges::count_if(rest, is_odd) > 1 && has_extension_of(name, long_name);
}

}  // namespace

LongSlot::LongSlot(Offset at, Bytes slot)
    : offset(at),
      order(read<kOrd>(slot)),
      checksum(read<kChksum>(slot)),
      reserved_fields_clear(read<kLongType>(slot) == 0 && read<kLongCluster>(slot) == 0) {
  std::memcpy(units.data(), &slot[kName1.offset], kName1.size);
  std::memcpy(&units[kName1.size / 2], &slot[kName2.offset], kName2.size);
  std::memcpy(&units[(kName1.size + kName2.size) / 2], &slot[kName3.offset], kName3.size);
  if constexpr (std::endian::native == std::endian::big) {
    for (char16_t& unit : units) unit = static_cast<char16_t>(unit << 8 | unit >> 8);
  }
}

std::size_t count_ordered(LongSlots slots) {
  for (std::size_t part = 1; part <= std::min(slots.size(), kMostLongSlots); ++part) {
    const LongSlot& slot = slots[slots.size() - part];
    if (slot.checksum != slots.back().checksum || (slot.order & ~unsigned{kLastPart}) != part) break;
    if ((slot.order & kLastPart) != 0) return part;
  }
  return 0;
}

std::size_t count_deleted(LongSlots slots) {
  std::size_t count = 0;
  while (count < std::min(slots.size(), kMostLongSlots)) {
    const LongSlot& slot = slots[slots.size() - 1 - count];
    if (slot.order != kDeletedMark || slot.checksum != slots.back().checksum) break;
    ++count;
    if (std::ranges::find(slot.units, u'\0') != slot.units.end()) break;
  }
  return count;
}

bool join_units(LongSlots slots, std::u16string& units) {
  units.resize(slots.size() * kUnitsInSlot);
  std::size_t length = 0;
  bool is_terminated = false;
  for (std::size_t part = slots.size(); part-- > 0 && !is_terminated;) {
    const auto& own = slots[part].units;
    std::memcpy(&units[length], own.data(), sizeof own);
    const auto used = static_cast<std::size_t>(std::find(own.begin(), own.end(), u'\0') - own.begin());
    length += used;
    is_terminated = used < own.size();
  }
  units.resize(length);
  while (!units.empty() && units.back() == 0xFFFF) units.pop_back();
  return is_terminated;
}

std::optional<std::uint8_t> fitting_first_byte(const ShortName& name, std::uint8_t checksum,
                                               std::u16string_view long_name) {
  const std::uint8_t byte = first_byte_for(name, checksum);
  const std::size_t start = long_name.find_first_not_of(u". ");
  if (start == std::u16string_view::npos) return {};
  if (byte != kEndMark && byte != kDeletedMark && is_arbitrary(name, long_name)) return byte;
  if (long_name[start] < 0x80) {
    // macOS keeps the place of a leading dot as an underscore.
    const bool fits = byte == alias_byte(long_name[start]) || (start > 0 && byte == '_');
    return fits ? std::optional{byte} : std::nullopt;
  }
  // Outside ASCII, drivers write the code page's byte, an underscore, the letter without its accent, the name's next
  // ASCII character or a hex digit of a hash. So any legal byte fits, and the extension has to speak for the slots.
  const bool legal = byte == kEscapedE5 || (byte != ' ' && byte != kDeletedMark && is_legal_short_byte(byte));
  const bool may_be_cut = long_name.size() % kUnitsInSlot == 0;
  return legal && (may_be_cut || has_extension_of(name, long_name)) ? std::optional{byte} : std::nullopt;
}

bool has_extension_of(const ShortName& name, std::u16string_view long_name) {
  const std::size_t dot = long_name.rfind(u'.');
  const bool has_dot = dot != std::u16string_view::npos && long_name.find_first_not_of(u'.') < dot;
  std::size_t index = kBaseLength;
  for (const char16_t unit : has_dot ? long_name.substr(dot + 1) : u"") {
    if (unit >= 0x80 || index == name.size()) return true;
    if (unit != u' ' && name[index++] != alias_byte(unit)) return false;
  }
  return index == name.size() || name[index] == ' ';
}

}  // namespace fatinspect::fat
