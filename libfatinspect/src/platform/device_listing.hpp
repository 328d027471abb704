// Turns each system's listing of disks into Devices. Nothing here calls the system, so all of it is tested everywhere.
#pragma once

#include <string_view>

#include "fatinspect/devices.hpp"
#include "fatinspect/types.hpp"

namespace fatinspect::platform {

[[nodiscard]] std::vector<Device> devices_in_sysfs(const std::filesystem::path& sysfs);

/// The whole disks among the names in /dev on macOS and the BSDs, as the raw nodes to open.
[[nodiscard]] std::vector<Device> devices_among(const std::vector<std::string>& names);

/// Adds what a Windows STORAGE_DEVICE_DESCRIPTOR says.
void add_storage_descriptor(Device& device, Bytes descriptor);

/// Shorter names first, so that disk2 comes before disk10.
void sort_devices(std::vector<Device>& devices);

}  // namespace fatinspect::platform
