// A small picture of a photo, for a web page.
#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "fatinspect/entry.hpp"
#include "fatinspect/image.hpp"

namespace fatinspect {

struct ThumbnailOptions {
  std::size_t most_bytes = std::size_t{64} << 10;
};

struct Thumbnail {
  enum class Origin {
    whole,     ///< the file itself
    embedded,  ///< a preview that the file holds. It can be intact where the picture is not, or older than an edit
    reduced,   ///< computed from a JPEG picture or preview. What does not decode is grey
  };

  Buffer bytes;      ///< a browser shows them upright: the EXIF orientation is in them
  std::string mime;  ///< image/jpeg, image/png, image/gif, image/webp or image/bmp
  Origin origin = Origin::whole;
};

/// The first of these that fits `most_bytes`: the picture itself, the largest preview in a JPEG, a TIFF-based raw photo
/// or a RAF, or a reduction of a JPEG picture or preview. Absent if there is none, as for any other kind of file.
[[nodiscard]] std::optional<Thumbnail> make_thumbnail(const Image& image, const Content& content,
                                                      const ThumbnailOptions& options = {});

}  // namespace fatinspect
