#include "platform/real_path.hpp"

#include <windows.h>

#include <string>

namespace fatinspect::platform {

std::optional<std::filesystem::path> real_path(const std::filesystem::path& path) {
  constexpr DWORD kLongestPath = 32768;
  std::wstring name(kLongestPath, L'\0');
  const HANDLE handle = CreateFileW(path.c_str(), 0, FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, nullptr,
                                    OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS, nullptr);
  if (handle == INVALID_HANDLE_VALUE) return {};
  DWORD length = GetFinalPathNameByHandleW(handle, name.data(), kLongestPath, VOLUME_NAME_DOS);
  // Some RAM disks and mounted images are unknown to the mount manager, and have only the kernel's name.
  if (length == 0) length = GetFinalPathNameByHandleW(handle, name.data(), kLongestPath, VOLUME_NAME_NT);
  CloseHandle(handle);
  if (length == 0 || length >= kLongestPath) return {};
  name.resize(length);
  return std::filesystem::path{name};
}

}  // namespace fatinspect::platform
