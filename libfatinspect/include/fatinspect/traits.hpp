// What a kind of volume can store.
#pragma once

#include <cstdint>

#include "fatinspect/geometry.hpp"

namespace fatinspect {

struct Traits {
  unsigned fat_entry_bits = 0;     ///< on disk, reserved ones included
  std::uint64_t largest_file = 0;  ///< that an entry can declare, in bytes
  bool short_names = false;        ///< names and labels in a code page
  bool boot_label = false;         ///< a second label, in the boot sector
  bool time_zones = false;         ///< an offset from UTC beside each time
  bool directory_sizes = false;
};

[[nodiscard]] Traits traits_of(FatType type);

}  // namespace fatinspect
