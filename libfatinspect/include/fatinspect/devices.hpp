// The machine's disks.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace fatinspect {

/// What the system does not tell, or not without more rights, is absent.
struct Device {
  std::string path;  ///< for open_image()
  std::optional<std::uint64_t> size;
  std::optional<std::uint32_t> sector_size;
  std::optional<bool> removable;
  std::string model;
};

struct DeviceListOptions {
  /// On Linux, where sysfs is mounted.
  std::filesystem::path sysfs = "/sys";
};

/// Whole disks, from the system's own listing. No content is read.
[[nodiscard]] std::vector<Device> list_devices(const DeviceListOptions& options = {});

}  // namespace fatinspect
