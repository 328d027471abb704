// What the Windows files share.
#pragma once

#include <windows.h>

#include <string>
#include <system_error>

#include "platform/file.hpp"

namespace fatinspect::platform {

[[nodiscard]] inline HANDLE as_handle(NativeHandle handle) {
  return reinterpret_cast<HANDLE>(handle);  // NOLINT(performance-no-int-to-ptr)
}

[[nodiscard]] inline NativeHandle as_native(HANDLE handle) { return reinterpret_cast<NativeHandle>(handle); }

/// \\.\PhysicalDrive0 and \\.\E: name devices; \\.\E:\file does not.
[[nodiscard]] inline bool names_device(std::filesystem::path path) {
  const std::wstring& name = path.make_preferred().native();
  return (name.starts_with(LR"(\\.\)") || name.starts_with(LR"(\\?\)")) && name.find(L'\\', 4) == std::wstring::npos;
}

/// The system's words for an error code, in UTF-8.
[[nodiscard]] std::string describe_error(DWORD error);

/// The STORAGE_DEVICE_DESCRIPTOR of a disk, or of the disk under a volume; empty if it has none.
[[nodiscard]] Buffer storage_descriptor_of(const std::wstring& device);

[[nodiscard]] inline bool query_device(HANDLE device, DWORD request, void* answer, DWORD size) {
  DWORD returned = 0;
  return DeviceIoControl(device, request, nullptr, 0, answer, size, &returned, nullptr) != 0;
}

}  // namespace fatinspect::platform
