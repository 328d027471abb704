// Still pictures other than JPEG and those in ISO boxes.
#pragma once

#include "content/format.hpp"

namespace fatinspect::content {

[[nodiscard]] std::unique_ptr<Validator> make_png(Validator::Setting setting);
void describe_png(const Source& file, Description& description);

[[nodiscard]] std::unique_ptr<Validator> make_gif(Validator::Setting setting);
[[nodiscard]] bool confirm_gif(Bytes head);

[[nodiscard]] std::unique_ptr<Validator> make_bmp(Validator::Setting setting);
[[nodiscard]] bool confirm_bmp(Bytes head);

[[nodiscard]] std::unique_ptr<Validator> make_webp(Validator::Setting setting);
[[nodiscard]] bool confirm_webp(Bytes head);
void describe_webp(const Source& file, Description& description);

/// Also for BigTIFF and the raw formats that are built on TIFF.
[[nodiscard]] std::unique_ptr<Validator> make_tiff(Validator::Setting setting);
[[nodiscard]] bool confirm_tiff(Bytes head);
/// For the raw formats that have a version number of their own in TIFF's header.
[[nodiscard]] bool confirm_raw_tiff(Bytes head);
void describe_tiff(const Source& file, Description& description);

[[nodiscard]] std::unique_ptr<Validator> make_raf(Validator::Setting setting);
void describe_raf(const Source& file, Description& description);

}  // namespace fatinspect::content
