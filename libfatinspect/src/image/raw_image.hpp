// Raw files and devices.
#pragma once

#include "fatinspect/image.hpp"

namespace fatinspect {

/// The bytes of `path` as they are. Throws Error.
[[nodiscard]] std::shared_ptr<const Image> open_raw(const std::filesystem::path& path);

/// Threads would make a device or a container seek back and forth.
[[nodiscard]] inline bool suits_threads(const Image& image) { return image.info().format == "raw"; }

}  // namespace fatinspect
