#include "platform/device_listing.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <fstream>

#include "base/bytes.hpp"
#include "fatinspect/text.hpp"

namespace fatinspect::platform {
namespace {

std::string trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(' ')));
  return std::string{text.substr(0, text.find_last_not_of(' ') + 1)};
}

std::string first_line(const std::filesystem::path& path) {
  std::string line;
  std::getline(std::ifstream{path}, line);
  return trimmed(line);
}

template <typename T>
std::optional<T> number_in(const std::filesystem::path& path) {
  const std::string line = first_line(path);
  T value = 0;
  return std::from_chars(line.data(), line.data() + line.size(), value).ec == std::errc{} ? std::optional{value}
                                                                                          : std::nullopt;
}

bool is_numbered(std::string_view name, std::string_view prefix, std::string_view suffix) {
  if (!name.starts_with(prefix) || !name.ends_with(suffix) || name.size() <= prefix.size() + suffix.size())
    return false;
  return name.substr(prefix.size(), name.size() - prefix.size() - suffix.size()).find_first_not_of("0123456789") ==
         std::string_view::npos;
}

// In a STORAGE_DEVICE_DESCRIPTOR.
constexpr std::size_t kRemovableMedia = 10;
constexpr std::size_t kBusType = 28;

constexpr std::string_view kDigits = "0123456789";

/// "ada0s1a" is the part "s1a" of the disk "ada0".
struct DiskNode {
  DiskNode(std::string_view name, std::string_view whole_disk_letters) {
    constexpr std::string_view kFolder = "/dev/";
    if (name.starts_with(kFolder)) name.remove_prefix(kFolder.size());
    disk = name.substr(0, name.find_first_not_of(kDigits, name.find_first_of(kDigits)));
    part = name.substr(disk.size());
    if (part.size() == 1 && whole_disk_letters.find(part) != std::string_view::npos) part = {};
  }

  /// "s1" holds "s1a", but not "s10".
  [[nodiscard]] bool holds_part(std::string_view other) const {
    return other.starts_with(part) && other.find_first_of(kDigits, part.size()) != part.size();
  }

  [[nodiscard]] bool is_raw_node_of(const DiskNode& other) const {
    return disk.starts_with('r') && disk.substr(1) == other.disk;
  }

  std::string_view disk;
  std::string_view part;
};

}  // namespace

std::vector<Device> devices_in_sysfs(const std::filesystem::path& sysfs) {
  std::error_code error;
  const std::filesystem::directory_iterator disks{sysfs / "block", error};
  if (error) throw Error("cannot list " + to_utf8(sysfs / "block") + ": " + error.message());
  std::vector<Device> devices;
  for (const std::filesystem::path& disk : disks) {
    std::string name = to_utf8(disk.filename());
    std::ranges::replace(name, '!', '/');
    // sysfs counts in 512 bytes whatever the sector size is.
    const std::uint64_t size = number_in<std::uint64_t>(disk / "size").value_or(0) * 512;
    // Card slots and many USB disks call themselves fixed.
    const bool removable = first_line(disk / "removable") == "1" || first_line(disk / "device/type") == "SD" ||
                           to_utf8(std::filesystem::read_symlink(disk, error)).find("/usb") != std::string::npos;
    if (size == 0 && !removable) continue;
    const std::string model = first_line(disk / "device/model");
    devices.push_back({"/dev/" + name, size, number_in<std::uint32_t>(disk / "queue/logical_block_size"), removable,
                       model.empty() ? first_line(disk / "device/name") : model});
  }
  sort_devices(devices);
  return devices;
}

std::vector<Device> devices_among(const std::vector<std::string>& names) {
  std::vector<Device> devices;
  for (const std::string& name : names) {
    const auto any = [&](std::initializer_list<std::string_view> prefixes, std::string_view suffix) {
      return std::ranges::any_of(prefixes, [&](std::string_view prefix) { return is_numbered(name, prefix, suffix); });
    };
    // macOS, then FreeBSD, then OpenBSD and NetBSD, where partition c is the whole disk.
    if (any({"rdisk", "da", "ada", "nda", "nvd", "mmcsd", "vtbd"}, "") || any({"rsd", "rwd", "rld"}, "c"))
      devices.push_back({"/dev/" + name});
  }
  sort_devices(devices);
  return devices;
}

void add_storage_descriptor(Device& device, Bytes descriptor) {
  constexpr std::size_t kVendorIdOffset = 12;
  constexpr std::size_t kProductIdOffset = 16;
  constexpr std::uint32_t kUsb = 7;
  constexpr std::uint32_t kSd = 12;
  if (descriptor.size() < kBusType + 4) return;
  const auto text_at = [&](std::size_t field) {
    const auto offset = load_le<std::uint32_t>(&descriptor[field]);
    const std::string_view rest = offset == 0 || offset >= descriptor.size() ? "" : as_text(descriptor.subspan(offset));
    return trimmed(rest.substr(0, rest.find('\0')));
  };
  const auto bus = load_le<std::uint32_t>(&descriptor[kBusType]);
  device.removable = descriptor[kRemovableMedia] != 0 || bus == kUsb || bus == kSd;
  device.model = trimmed(text_at(kVendorIdOffset) + ' ' + text_at(kProductIdOffset));
}

bool is_internal_disk(Bytes descriptor) {
  // Of STORAGE_BUS_TYPE: SCSI, ATA, RAID, SAS, SATA, Storage Spaces, NVMe, storage-class memory and UFS.
  constexpr std::array<std::uint32_t, 9> kInternalBuses{1, 3, 8, 10, 11, 16, 17, 18, 19};
  if (descriptor.size() < kBusType + 4 || descriptor[kRemovableMedia] != 0) return false;
  return std::ranges::count(kInternalBuses, load_le<std::uint32_t>(&descriptor[kBusType])) != 0;
}

bool disk_nodes_overlap(std::string_view one, std::string_view other, std::string_view whole_disk_letters) {
  const DiskNode first{one, whole_disk_letters};
  const DiskNode second{other, whole_disk_letters};
  const bool same_disk = first.disk == second.disk || first.is_raw_node_of(second) || second.is_raw_node_of(first);
  return !first.disk.empty() && same_disk && (first.holds_part(second.part) || second.holds_part(first.part));
}

void sort_devices(std::vector<Device>& devices) {
  std::ranges::sort(devices, {}, [](const Device& device) { return std::pair{device.path.size(), device.path}; });
}

}  // namespace fatinspect::platform
