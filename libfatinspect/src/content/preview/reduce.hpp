// A JPEG picture at an eighth of its size, from the mean level that each block stores.
#pragma once

#include "content/preview/raster.hpp"

namespace fatinspect::content::preview {

/// Grey from where the data stops making sense. Absent if no block decodes, or the picture is CMYK or vast.
[[nodiscard]] std::optional<Raster> reduce(const Source& file, const JpegPicture& picture);

}  // namespace fatinspect::content::preview
