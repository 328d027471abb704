#pragma once

#include <optional>
#include <string_view>

#include "fatinspect/image.hpp"

namespace fatinspect {

/// The name of a file system or encrypted container, other than FAT and exFAT, that starts at `offset`.
/// `first_sector_only` keeps to the marks that win over a valid BPB.
[[nodiscard]] std::optional<std::string_view> identify_foreign(const Image& image, Offset offset,
                                                               bool first_sector_only);

}  // namespace fatinspect
