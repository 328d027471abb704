// Tracing a path down to the disk that holds it.
#include <array>
#include <optional>

#include "platform/output_file.hpp"
#include "platform/windows/win32.hpp"

// After windows.h, which it needs.
#include <winioctl.h>

namespace fatinspect::platform {
namespace {

/// Runs `ask` on a handle that gives no access to content.
template <typename Answer, typename Ask>
std::optional<Answer> ask_about(const std::wstring& path, Ask ask) {
  HANDLE handle = CreateFileW(path.c_str(), 0, FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, nullptr,
                              OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS, nullptr);
  if (handle == INVALID_HANDLE_VALUE) return {};
  Answer answer{};
  const bool known = ask(handle, answer);
  CloseHandle(handle);
  return known ? std::optional{answer} : std::nullopt;
}

std::optional<BY_HANDLE_FILE_INFORMATION> identity_of(const std::filesystem::path& path) {
  return ask_about<BY_HANDLE_FILE_INFORMATION>(long_form(path).native(), [](HANDLE file, auto& answer) {
    return GetFileInformationByHandle(file, &answer) != 0;
  });
}

std::optional<STORAGE_DEVICE_NUMBER> number_of(const std::wstring& device) {
  return ask_about<STORAGE_DEVICE_NUMBER>(device, [](HANDLE disk, auto& answer) {
    return query_device(disk, IOCTL_STORAGE_GET_DEVICE_NUMBER, &answer, sizeof answer);
  });
}

}  // namespace

bool is_stored_in(const std::filesystem::path& path, const std::filesystem::path& store) {
  if (!names_device(store)) {
    const auto one = identity_of(path);
    const auto other = identity_of(store);
    return one && other && one->dwVolumeSerialNumber == other->dwVolumeSerialNumber &&
           one->nFileIndexHigh == other->nFileIndexHigh && one->nFileIndexLow == other->nFileIndexLow;
  }
  std::array<wchar_t, MAX_PATH> mount{};
  std::array<wchar_t, MAX_PATH> name{};
  std::wstring volume = path.native();
  if (!names_device(path)) {
    if (GetVolumePathNameW(path.c_str(), mount.data(), MAX_PATH) == 0 ||
        GetVolumeNameForVolumeMountPointW(mount.data(), name.data(), MAX_PATH) == 0)
      return false;
    volume = name.data();
    volume.pop_back();  // with its final backslash it would be the root directory
  }
  const auto target = number_of(volume);
  const auto evidence = number_of(store.native());
  return target && evidence && target->DeviceType == evidence->DeviceType &&
         target->DeviceNumber == evidence->DeviceNumber &&
         (evidence->PartitionNumber == 0 || target->PartitionNumber == 0 ||
          evidence->PartitionNumber == target->PartitionNumber);
}

}  // namespace fatinspect::platform
