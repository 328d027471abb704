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

/// Whether such a descriptor is that of a disk inside the computer, which nobody can pull out during a read.
[[nodiscard]] bool is_internal_disk(Bytes descriptor);

/// Whether two nodes in /dev on macOS or a BSD share sectors, by their names: "rdisk2" and "/dev/disk2s1" do.
/// `whole_disk_letters` are the partitions that stand for a whole disk.
[[nodiscard]] bool disk_nodes_overlap(std::string_view one, std::string_view other,
                                      std::string_view whole_disk_letters);

/// Shorter names first, so that disk2 comes before disk10.
void sort_devices(std::vector<Device>& devices);

}  // namespace fatinspect::platform
