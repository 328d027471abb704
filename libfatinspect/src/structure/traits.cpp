#include "fatinspect/traits.hpp"

#include <limits>

namespace fatinspect {

Traits traits_of(FatType type) {
  const auto fat = [](unsigned entry_bits) {
    return Traits{.fat_entry_bits = entry_bits,
                  .largest_file = std::numeric_limits<std::uint32_t>::max(),
                  .short_names = true,
                  .boot_label = true};
  };
  switch (type) {
    case FatType::fat12: return fat(12);
    case FatType::fat16: return fat(16);
    case FatType::fat32: return fat(32);
    case FatType::exfat: break;
  }
  return {.fat_entry_bits = 32,
          .largest_file = std::numeric_limits<std::uint64_t>::max(),
          .time_zones = true,
          .directory_sizes = true};
}

}  // namespace fatinspect
