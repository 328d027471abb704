// The fields of the headers of virtual disks.
#pragma once

#include "base/bytes.hpp"

namespace fatinspect::vdisk {

/// The unit in which VHD, VMDK and QCOW count.
inline constexpr std::uint64_t kSectorBytes = 512;

struct Field {
  std::size_t offset = 0;
  std::size_t size = 0;

  /// The caller has made sure that `record` is long enough.
  [[nodiscard]] Bytes in(Bytes record) const { return record.subspan(offset, size); }
  [[nodiscard]] std::uint64_t little(Bytes record) const { return little_endian(in(record)); }
  [[nodiscard]] std::uint64_t big(Bytes record) const { return big_endian(in(record)); }
};

[[nodiscard]] constexpr std::uint64_t bit(std::uint64_t number) { return std::uint64_t{1} << number; }

[[nodiscard]] constexpr bool is_power_of_two_in(std::uint64_t value, std::uint64_t least, std::uint64_t most) {
  return std::has_single_bit(value) && value >= least && value <= most;
}

[[nodiscard]] inline std::string text_before_nul(Bytes bytes) {
  const std::string_view text = as_text(bytes);
  return std::string{text.substr(0, text.find('\0'))};
}

}  // namespace fatinspect::vdisk
