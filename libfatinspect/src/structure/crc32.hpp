#pragma once

#include <zlib.h>

#include "fatinspect/types.hpp"

namespace fatinspect {

/// The CRC of GPT, PNG, ZIP and gzip. `earlier` continues one.
[[nodiscard]] inline std::uint32_t crc32_of(Bytes bytes, std::uint32_t earlier = 0) {
  return bytes.empty() ? earlier : static_cast<std::uint32_t>(crc32_z(earlier, bytes.data(), bytes.size()));
}

}  // namespace fatinspect
