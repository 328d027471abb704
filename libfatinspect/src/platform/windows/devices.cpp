#include "fatinspect/text.hpp"
#include "platform/device_listing.hpp"
#include "platform/windows/win32.hpp"

// After windows.h, which it needs.
#include <winioctl.h>

namespace fatinspect {
namespace {

static_assert(offsetof(STORAGE_DEVICE_DESCRIPTOR, RemovableMedia) == 10 &&
                  offsetof(STORAGE_DEVICE_DESCRIPTOR, VendorIdOffset) == 12 &&
                  offsetof(STORAGE_DEVICE_DESCRIPTOR, BusType) == 28 && BusTypeUsb == 7 && BusTypeSd == 12,
              "add_storage_descriptor() relies on these");

Device describe(const std::wstring& path) {
  Device device{to_utf8(path)};
  // A handle with no access needs no administrator, and can't read content.
  HANDLE disk = CreateFileW(path.c_str(), 0, FILE_SHARE_READ | FILE_SHARE_WRITE, nullptr, OPEN_EXISTING, 0, nullptr);
  if (disk == INVALID_HANDLE_VALUE) return device;
  if (DISK_GEOMETRY_EX geometry{};
      platform::query_device(disk, IOCTL_DISK_GET_DRIVE_GEOMETRY_EX, &geometry, sizeof geometry)) {
    device.size = static_cast<std::uint64_t>(geometry.DiskSize.QuadPart);
    device.sector_size = geometry.Geometry.BytesPerSector;
  }
  platform::add_storage_descriptor(device, platform::storage_descriptor_of(path));
  CloseHandle(disk);
  return device;
}

}  // namespace

Buffer platform::storage_descriptor_of(const std::wstring& device) {
  HANDLE disk = CreateFileW(device.c_str(), 0, FILE_SHARE_READ | FILE_SHARE_WRITE, nullptr, OPEN_EXISTING, 0, nullptr);
  if (disk == INVALID_HANDLE_VALUE) return {};
  STORAGE_PROPERTY_QUERY query{StorageDeviceProperty, PropertyStandardQuery, {}};
  Buffer descriptor(1024);
  DWORD length = 0;
  const bool known = DeviceIoControl(disk, IOCTL_STORAGE_QUERY_PROPERTY, &query, sizeof query, descriptor.data(),
                                     static_cast<DWORD>(descriptor.size()), &length, nullptr) != 0;
  CloseHandle(disk);
  descriptor.resize(known ? length : 0);
  return descriptor;
}

std::vector<Device> list_devices(const DeviceListOptions& /*options*/) {
  std::wstring names(std::size_t{1} << 20, L'\0');
  if (QueryDosDeviceW(nullptr, names.data(), static_cast<DWORD>(names.size())) == 0) {
    throw Error("cannot list the disks: " + platform::describe_error(GetLastError()));
  }
  std::vector<Device> devices;
  for (std::wstring_view name = names.c_str(); !name.empty(); name = name.data() + name.size() + 1) {
    if (name.starts_with(L"PhysicalDrive")) devices.push_back(describe(LR"(\\.\)" + std::wstring{name}));
  }
  platform::sort_devices(devices);
  return devices;
}

}  // namespace fatinspect
