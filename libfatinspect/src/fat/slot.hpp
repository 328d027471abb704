// One 32-byte slot of a FAT directory.
#pragma once

#include <array>

#include "fat/fields.hpp"
#include "fatinspect/entry.hpp"
#include "fatinspect/geometry.hpp"

namespace fatinspect::fat {

inline constexpr std::uint8_t kEndMark = 0x00;
inline constexpr std::uint8_t kDeletedMark = 0xE5;
inline constexpr std::uint8_t kEscapedE5 = 0x05;
inline constexpr std::uint8_t kLastPart = 0x40;
inline constexpr std::size_t kUnitsInSlot = 13;
inline constexpr std::size_t kMostLongSlots = 20;
inline constexpr std::size_t kBaseLength = 8;
inline constexpr std::string_view kDotName = ".          ";
inline constexpr std::string_view kDotDotName = "..         ";

using ShortName = std::array<std::uint8_t, kName.size>;

[[nodiscard]] inline bool is_long_slot(Bytes slot) { return (read<kAttr>(slot) & 0x3F) == 0x0F; }

[[nodiscard]] inline ShortName short_name_of(Bytes slot) {
  ShortName name;
  std::ranges::copy(bytes_of(slot, kName), name.begin());
  return name;
}

[[nodiscard]] inline Cluster first_cluster_of(Bytes slot, FatType type) {
  // OS/2 keeps an extended-attribute handle in the high word on FAT12 and FAT16.
  const std::uint32_t high = type == FatType::fat32 ? read<kFstClusHi>(slot) : 0U;
  return {high << 16 | read<kFstClusLo>(slot)};
}

[[nodiscard]] inline std::optional<Timestamp> created_of(Bytes slot) {
  return dos_time(read<kCrtDate>(slot), read<kCrtTime>(slot), read<kCrtTimeTenth>(slot));
}

[[nodiscard]] std::uint8_t checksum_of(const ShortName& name);

/// The one first byte that gives `name` this checksum.
[[nodiscard]] std::uint8_t first_byte_for(ShortName name, std::uint8_t checksum);

/// Whether an ASCII character may stand in a short name. Every byte from 0x80 on may.
[[nodiscard]] inline bool is_legal_short_byte(std::uint8_t byte) {
  static constexpr auto kLegal = [] {
    std::array<bool, 256> legal{};
    for (std::size_t each = ' '; each < legal.size(); ++each) legal[each] = each != 0x7F && (each < 'a' || each > 'z');
    for (const char banned : std::string_view{"\"*+,./:;<=>?[\\]|"}) legal[static_cast<std::uint8_t>(banned)] = false;
    return legal;
  }();
  return kLegal[byte];
}

/// A strict test, for slots outside any known directory: random bytes pass it less than once in a million.
[[nodiscard]] bool is_plausible_slot(Bytes slot, const Geometry& geometry);

/// The same without the test of a short name, for which a long name has to vouch: Android writes arbitrary bytes.
[[nodiscard]] bool has_plausible_fields(Bytes slot, const Geometry& geometry);

/// The first two entries of a subdirectory.
struct DotEntries {
  Cluster self;
  Cluster parent;  ///< 0 for the root
  std::optional<Timestamp> created;
};

/// Enough for `.` and `..`, though some libraries put a long-name slot before each.
inline constexpr std::size_t kDotEntriesBytes = 128;

/// Absent unless `bytes` start with `.` and `..`.
[[nodiscard]] std::optional<DotEntries> read_dot_entries(Bytes start, FatType type);

[[nodiscard]] Structure annotate_slot(Offset offset, Bytes slot, const Geometry& geometry, const CodePage& code_page);

}  // namespace fatinspect::fat
