// JPEG, and what follows its end.
#pragma once

#include "content/format.hpp"

namespace fatinspect::content {

/// Inside another format, where the start is not 0, it ends at its EOI and looks for no trailer.
[[nodiscard]] std::unique_ptr<Validator> make_jpeg(Validator::Setting setting);

/// For a strip of a TIFF, whose tables may be in a stream of their own.
[[nodiscard]] std::unique_ptr<Validator> make_jpeg_strip(Validator::Setting setting, Bytes tables);

[[nodiscard]] bool confirm_jpeg(Bytes head);

void describe_jpeg(const Source& file, Description& description);

/// As describe_jpeg(), for a picture inside another file.
void read_jpeg_exif(const Source& file, std::uint64_t start, Description& description);

}  // namespace fatinspect::content
