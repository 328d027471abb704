// One entry of a FAT.
#pragma once

#include <string_view>

#include "fatinspect/types.hpp"

namespace fatinspect {

/// `media` and `flags` are entries 0 and 1. `reserved` is any value that names no cluster and is no mark.
enum class LinkKind { free, next, reserved, bad, end, media, flags };

[[nodiscard]] std::string_view name_of(LinkKind kind);

struct FatEntry {
  Cluster cluster;
  Offset offset = 0;        ///< of its first byte
  std::uint32_t raw = 0;    ///< with FAT32's four reserved bits
  std::uint32_t value = 0;  ///< without them
  LinkKind kind = LinkKind::free;
};

}  // namespace fatinspect
