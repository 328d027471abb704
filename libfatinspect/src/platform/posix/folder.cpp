#include "platform/folder.hpp"

#include <unistd.h>

#include "fatinspect/text.hpp"

namespace fatinspect::platform {

std::vector<FolderItem> list_folder(const std::filesystem::path& folder) {
  namespace fs = std::filesystem;
  std::vector<FolderItem> items;
  std::error_code error;
  std::error_code ignored;
  for (fs::directory_iterator item{folder, error}; !error && item != fs::directory_iterator{}; item.increment(error)) {
    const fs::file_status status = item->symlink_status(ignored);
    if (fs::is_directory(status)) {
      items.push_back({to_utf8(item->path().filename()), true});
    } else if (fs::is_regular_file(status)) {
      items.push_back({to_utf8(item->path().filename()), false, item->file_size(ignored)});
    }
  }
  return items;
}

void remove_file(const std::filesystem::path& path) { unlink(path.c_str()); }

std::optional<std::uint64_t> free_bytes(const std::filesystem::path& folder) {
  std::error_code error;
  const std::filesystem::space_info space = std::filesystem::space(folder, error);
  // Some network and user-space file systems answer with zeros.
  if (error || space.capacity == 0) return {};
  return space.available;
}

}  // namespace fatinspect::platform
