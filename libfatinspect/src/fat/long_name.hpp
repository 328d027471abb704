// Joining long-name slots to the short entry that follows them.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "fat/slot.hpp"

namespace fatinspect::fat {

struct LongSlot {
  LongSlot(Offset at, Bytes slot);
  Offset offset = 0;
  std::uint8_t order = 0;
  std::uint8_t checksum = 0;
  bool reserved_fields_clear = true;
  std::array<char16_t, kUnitsInSlot> units{};
};

/// The slots that stand directly before a short entry, in the order on disk.
using LongSlots = std::span<const LongSlot>;

/// How many slots at the end of `slots` form a whole live name, by their order and their common checksum.
[[nodiscard]] std::size_t count_ordered(LongSlots slots);

/// How many slots at the end of `slots` can be one deleted name. Their order bytes are lost.
[[nodiscard]] std::size_t count_deleted(LongSlots slots);

/// Puts the name in `units`. Returns whether it has a terminator.
bool join_units(LongSlots slots, std::u16string& units);

/// The lost first byte of `name`, if the byte that `checksum` calls for could begin an alias of `long_name`.
[[nodiscard]] std::optional<std::uint8_t> fitting_first_byte(const ShortName& name, std::uint8_t checksum,
                                                             std::u16string_view long_name);

/// Whether `long_name` has the extension that the alias `name` was given. If not, its end is lost.
[[nodiscard]] bool has_extension_of(const ShortName& name, std::u16string_view long_name);

}  // namespace fatinspect::fat
