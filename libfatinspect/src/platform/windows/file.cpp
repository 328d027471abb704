#include "platform/file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "fatinspect/text.hpp"
#include "platform/device_listing.hpp"
#include "platform/output_file.hpp"
#include "platform/windows/win32.hpp"

// After windows.h, which it needs.
#include <winioctl.h>

namespace fatinspect::platform {
namespace {

std::string why_not_open(const std::string& name, DWORD error, bool device) {
  if (error != ERROR_ACCESS_DENIED) return fmt::format("cannot open {}: {}", name, describe_error(error));
  return fmt::format("no permission to read {}; use a terminal started with 'Run as administrator'{}", name,
                     device ? "" : ", or ask its owner for read access");
}

/// GetDriveType can't tell: it calls USB disks and many sticks fixed. The bus can.
bool is_on_internal_disk(HANDLE file) {
  // By its volume's GUID, as a stick can be mounted in a folder of C:. A file on a network has no such name.
  std::wstring path(32768, L'\0');
  const DWORD length = GetFinalPathNameByHandleW(file, path.data(), static_cast<DWORD>(path.size()), VOLUME_NAME_GUID);
  if (length == 0 || length >= path.size()) return false;
  constexpr std::size_t kPrefixLength = 4;  // of a long path
  return is_internal_disk(storage_descriptor_of(path.substr(0, path.find(L'\\', kPrefixLength))));
}

}  // namespace

std::string describe_error(DWORD error) {
  std::array<wchar_t, 512> text{};
  const DWORD length = FormatMessageW(FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS, nullptr, error, 0,
                                      text.data(), static_cast<DWORD>(text.size()), nullptr);
  std::wstring message{text.data(), length};
  message.erase(message.find_last_not_of(L". \r\n") + 1);
  return message.empty() ? fmt::format("error {}", error) : to_utf8(message);
}

InputFile::InputFile(const std::filesystem::path& path) {
  const std::string name = to_utf8(path);
  std::wstring native = std::filesystem::path{path}.make_preferred().native();
  const bool device = names_device(path);
  if (!device) native = long_form(path).native();
  if (const DWORD attributes = device ? 0 : GetFileAttributesW(native.c_str());
      attributes != INVALID_FILE_ATTRIBUTES && (attributes & FILE_ATTRIBUTE_DIRECTORY) != 0) {
    throw Error(name + R"( is a directory; give an image file, or a device such as \\.\E: or \\.\PhysicalDrive1)");
  }
  // A mounted volume opens only if others may go on writing to it.
  HANDLE handle = CreateFileW(native.c_str(), GENERIC_READ, FILE_SHARE_READ | FILE_SHARE_WRITE, nullptr, OPEN_EXISTING,
                              device ? FILE_FLAG_NO_BUFFERING : FILE_ATTRIBUTE_NORMAL, nullptr);
  if (handle == INVALID_HANDLE_VALUE) throw Error(why_not_open(name, GetLastError(), device));
  handle_ = as_native(handle);

  GET_LENGTH_INFORMATION length{};
  const bool sized = GetFileType(handle) == FILE_TYPE_DISK &&
                     ((device && query_device(handle, IOCTL_DISK_GET_LENGTH_INFO, &length, sizeof length)) ||
                      GetFileSizeEx(handle, &length.Length) != 0);
  if (!sized) {
    CloseHandle(handle);
    throw Error(name + " is no file or disk, or holds no medium; save piped data to a file first");
  }
  size_ = static_cast<std::uint64_t>(length.Length.QuadPart);
  if (!device) return;
  DISK_GEOMETRY geometry{};
  const bool known =
      query_device(handle, IOCTL_DISK_GET_DRIVE_GEOMETRY, &geometry, sizeof geometry) && geometry.BytesPerSector != 0;
  sector_size_ = known ? geometry.BytesPerSector : 512;
  // Otherwise the file system's driver refuses the sectors after its last cluster. A whole disk ignores the request.
  static_cast<void>(query_device(handle, FSCTL_ALLOW_EXTENDED_DASD_IO, nullptr, 0));
}

InputFile::~InputFile() { CloseHandle(as_handle(handle_)); }

bool InputFile::has_shrunk() const {
  LARGE_INTEGER size{};
  return !is_device() && GetFileSizeEx(as_handle(handle_), &size) != 0 &&
         static_cast<std::uint64_t>(size.QuadPart) < size_;
}

bool read_at(NativeHandle handle, std::uint64_t offset, std::span<std::uint8_t> out) {
  while (!out.empty()) {
    OVERLAPPED position{};
    position.Offset = static_cast<DWORD>(offset);
    position.OffsetHigh = static_cast<DWORD>(offset >> 32);
    DWORD count = 0;
    const auto wanted = static_cast<DWORD>(std::min<std::size_t>(out.size(), std::size_t{1} << 30));
    if (ReadFile(as_handle(handle), out.data(), wanted, &count, &position) == 0 || count == 0) return false;
    offset += count;
    out = out.subspan(count);
  }
  return true;
}

Offset InputFile::skip_hole(Offset offset) const { return offset; }

std::unique_ptr<Mapping> Mapping::of(const InputFile& file) {
  if (file.is_device()) return nullptr;
  // Windows does not let a mapped file shrink, but a page of one on a network or a stick can fail to load, which would
  // end the process. Those are read without a mapping.
  if (!is_on_internal_disk(as_handle(file.handle()))) return nullptr;

  HANDLE section = CreateFileMappingW(as_handle(file.handle()), nullptr, PAGE_READONLY, 0, 0, nullptr);
  if (section == nullptr) return nullptr;
  const void* view = MapViewOfFile(section, FILE_MAP_READ, 0, 0, 0);
  CloseHandle(section);
  if (view == nullptr) return nullptr;
  return std::make_unique<Mapping>(
      Bytes{static_cast<const std::uint8_t*>(view), static_cast<std::size_t>(file.size())});
}

Mapping::~Mapping() { UnmapViewOfFile(bytes_.data()); }

bool Mapping::faulted() const { return false; }

void Mapping::release(Extent extent) const {
  // Unlocking pages that are not locked takes them out of the working set.
  const Extent part = extent.within({0, bytes_.size()});
  VirtualUnlock(const_cast<std::uint8_t*>(bytes_.data() + part.offset), static_cast<SIZE_T>(part.length));
}

}  // namespace fatinspect::platform
