// What a file is, by its content.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "fatinspect/entry.hpp"
#include "fatinspect/image.hpp"

namespace fatinspect {

enum class FileCategory { image, video, audio, document, archive, database, executable, text, other };

struct Identity {
  std::string mime;       ///< empty if the content tells nothing
  std::string extension;  ///< the usual one for that content, in lower case and without the dot
  FileCategory category = FileCategory::other;
  std::optional<Timestamp> taken;  ///< when the picture or recording was made, or the document saved
  std::string device;              ///< make and model
  bool contradicts_name = false;   ///< the name's extension promises something else
};

/// Of the file called `name`, whose bytes are `content`. It reads headers only.
[[nodiscard]] Identity identify(const Image& image, const Content& content, std::string_view name);

}  // namespace fatinspect
