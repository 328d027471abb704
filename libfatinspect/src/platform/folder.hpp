// Looking at a folder that is written to. Unlike std::filesystem on Windows, these take the paths of long_form().
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace fatinspect::platform {

struct FolderItem {
  std::string name;
  bool is_directory = false;
  std::uint64_t size = 0;  ///< of a file
};

/// The regular files and the directories, as far as they can be listed. Links are left out.
[[nodiscard]] std::vector<FolderItem> list_folder(const std::filesystem::path& folder);

/// Does nothing if it can't.
void remove_file(const std::filesystem::path& path);

/// What this user can still write there. Absent where the file system does not tell.
[[nodiscard]] std::optional<std::uint64_t> free_bytes(const std::filesystem::path& folder);

}  // namespace fatinspect::platform
