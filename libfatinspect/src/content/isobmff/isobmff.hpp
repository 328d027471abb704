// MP4, QuickTime, 3GP, HEIC, AVIF and CR3: the ISO base media file format.
#pragma once

#include "content/format.hpp"

namespace fatinspect::content {

[[nodiscard]] std::unique_ptr<Validator> make_isobmff(Validator::Setting setting);
void describe_isobmff(const Source& file, Description& description);
/// For a file that starts with `ftyp`.
[[nodiscard]] bool confirm_isobmff(Bytes head);
/// For QuickTime files from before `ftyp`.
[[nodiscard]] bool confirm_old_quicktime(Bytes head);

}  // namespace fatinspect::content
