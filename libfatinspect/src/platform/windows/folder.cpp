#include "platform/folder.hpp"

#include "fatinspect/text.hpp"
#include "platform/windows/win32.hpp"

namespace fatinspect::platform {

std::vector<FolderItem> list_folder(const std::filesystem::path& folder) {
  std::vector<FolderItem> items;
  WIN32_FIND_DATAW found{};
  HANDLE search = FindFirstFileW((folder / L"*").c_str(), &found);
  if (search == INVALID_HANDLE_VALUE) return items;
  do {
    const std::wstring_view name = found.cFileName;
    if (name == L"." || name == L".." || (found.dwFileAttributes & FILE_ATTRIBUTE_REPARSE_POINT) != 0) continue;
    items.push_back({to_utf8(name), (found.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY) != 0,
                     std::uint64_t{found.nFileSizeHigh} << 32 | found.nFileSizeLow});
  } while (FindNextFileW(search, &found) != 0);
  FindClose(search);
  return items;
}

void remove_file(const std::filesystem::path& path) { DeleteFileW(path.c_str()); }

std::optional<std::uint64_t> free_bytes(const std::filesystem::path& folder) {
  ULARGE_INTEGER available{};
  // The name of a share has to end in a backslash.
  if (GetDiskFreeSpaceExW((folder / L"").c_str(), &available, nullptr, nullptr) == 0) return {};
  return available.QuadPart;
}

}  // namespace fatinspect::platform
