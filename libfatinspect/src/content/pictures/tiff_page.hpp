// Where one directory of a TIFF keeps its pixels and previews, and how they are coded.
#pragma once

#include "content/exif.hpp"
#include "content/pictures/strips.hpp"

namespace fatinspect::content::tiff {

/// Whether read_strips() looks at the field's value.
[[nodiscard]] bool describes_strips(const Field& field);

[[nodiscard]] std::vector<Strip> read_strips(const Source& file, const Layout& layout, const Directory& directory);

}  // namespace fatinspect::content::tiff
