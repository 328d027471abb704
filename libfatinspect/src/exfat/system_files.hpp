// The streams that no File entry describes: the bitmaps, the up-case table and those of vendors.
#pragma once

#include "fat/family.hpp"

namespace fatinspect::exfat {

inline constexpr std::size_t kUnitCount = 0x10000;
inline constexpr std::uint64_t kLongestUpcase = 2 * kUnitCount;

/// Follows the root directory through one copy of the FAT. Leaves `bitmap_content` empty.
[[nodiscard]] SystemFiles find_system_files(const Image& image, const Geometry& geometry, unsigned copy);

/// FFFF and a count stand for that many units that map to themselves.
[[nodiscard]] std::vector<char16_t> expand_upcase(Bytes stored);

/// The streams, other than the file's own, that the vendor entries of a set allocate.
[[nodiscard]] std::vector<Entry> vendor_streams(const Image& image, const Geometry& geometry, const Entry& entry);

}  // namespace fatinspect::exfat
