// The JPEG pictures that a photo holds, and which way up they are.
#pragma once

#include "content/preview/segments.hpp"

namespace fatinspect::content::preview {

/// EXIF's number, from 1 to 8, for how the stored rows are to be turned.
struct Orientation {
  unsigned number = 1;

  [[nodiscard]] bool swaps_sides() const { return number >= 5; }
  /// Whether the stored columns, or rows, are shown last first.
  [[nodiscard]] bool reverses_columns() const { return number == 2 || number == 3 || number == 7 || number == 8; }
  [[nodiscard]] bool reverses_rows() const { return number == 3 || number == 4 || number == 6 || number == 7; }
};

struct Photo {
  std::optional<JpegPicture> main;    ///< if the file is a JPEG
  std::vector<JpegPicture> previews;  ///< the smallest first
  Orientation orientation;
};

/// Of a JPEG, a TIFF-based raw photo or a RAF. Empty for other files.
[[nodiscard]] Photo read_photo(const Source& file);

/// The picture as a file of its own, with `orientation` in place of its metadata.
[[nodiscard]] Buffer detach(const Source& file, const JpegPicture& picture, Orientation orientation);

}  // namespace fatinspect::content::preview
