// Where a path really leads.
#pragma once

#include <filesystem>
#include <optional>

namespace fatinspect::platform {

/// The name of a file or folder with every link resolved, for comparing with others of its kind and not for opening.
/// Absent if there is none. MinGW's std::filesystem::canonical() does not see links and junctions.
[[nodiscard]] std::optional<std::filesystem::path> real_path(const std::filesystem::path& path);

}  // namespace fatinspect::platform
