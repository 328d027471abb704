// Evidence that is split over files, or wrapped in a format.
#pragma once

#include "fatinspect/image.hpp"

namespace fatinspect {

/// Null unless `path` is named like the first of several raw segments. Throws Error if one is missing.
[[nodiscard]] std::shared_ptr<const Image> open_split(const std::filesystem::path& path);

/// Throws Error, with the format's name and what converts it, if `file` is of one that is recognised but not read.
void refuse_unread_format(const Image& file, const std::filesystem::path& path);

/// Each throws Error with the cause.
[[nodiscard]] std::shared_ptr<const Image> open_ewf(const std::filesystem::path& path);
[[nodiscard]] std::shared_ptr<const Image> open_dmg(const std::filesystem::path& path);
[[nodiscard]] std::shared_ptr<const Image> open_vdi(const std::filesystem::path& path);

/// A "QCOW", "VHD", "VHDX" or "VMDK" with its parents. Throws Error with the cause.
[[nodiscard]] std::shared_ptr<const Image> open_virtual_disk(const std::filesystem::path& path, std::string_view format,
                                                             const OpenOptions& options);

[[nodiscard]] Error missing_feature(std::string_view feature, const std::filesystem::path& path);

}  // namespace fatinspect
