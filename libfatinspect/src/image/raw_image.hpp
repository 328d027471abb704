// Raw files and devices.
#pragma once

#include "fatinspect/image.hpp"
#include "platform/file.hpp"

namespace fatinspect {

/// The bytes of `path` as they are. Throws Error.
[[nodiscard]] std::shared_ptr<const Image> open_raw(const std::filesystem::path& path);

/// The regular file whose bytes are those of `image`, or null.
[[nodiscard]] const platform::InputFile* plain_file_of(const Image& image);

/// Threads would make a device or a container seek back and forth.
[[nodiscard]] inline bool suits_threads(const Image& image) { return image.info().format == "raw"; }

}  // namespace fatinspect
