#include "platform/device_listing.hpp"

#if defined(__APPLE__)
#include <DiskArbitration/DiskArbitration.h>

#include <array>
#elif !defined(__linux__)
#include "platform/file.hpp"
#endif

namespace fatinspect {

#if defined(__linux__)
std::vector<Device> list_devices(const DeviceListOptions& options) { return platform::devices_in_sysfs(options.sysfs); }
#else
namespace {

#if defined(__APPLE__)
void add_description(Device& device, CFDictionaryRef facts) {
  const auto number = [&](CFStringRef key) -> std::optional<std::uint64_t> {
    const auto* value = static_cast<CFNumberRef>(CFDictionaryGetValue(facts, key));
    std::int64_t held = 0;
    if (value == nullptr || !CFNumberGetValue(value, kCFNumberSInt64Type, &held)) return {};
    return static_cast<std::uint64_t>(held);
  };
  device.size = number(kDADiskDescriptionMediaSizeKey);
  if (const auto size = number(kDADiskDescriptionMediaBlockSizeKey))
    device.sector_size = static_cast<std::uint32_t>(*size);
  device.removable = CFDictionaryGetValue(facts, kDADiskDescriptionMediaRemovableKey) == kCFBooleanTrue;
  const auto* model = static_cast<CFStringRef>(CFDictionaryGetValue(facts, kDADiskDescriptionDeviceModelKey));
  std::array<char, 256> text{};
  if (model != nullptr && CFStringGetCString(model, text.data(), text.size(), kCFStringEncodingUTF8))
    device.model = text.data();
}

/// Disk Arbitration answers without the right to open the disk.
bool describe(Device& device) {
  const std::string name = device.path.substr(std::string_view{"/dev/r"}.size());
  DASessionRef session = DASessionCreate(kCFAllocatorDefault);
  DADiskRef disk = session == nullptr ? nullptr : DADiskCreateFromBSDName(kCFAllocatorDefault, session, name.c_str());
  CFDictionaryRef facts = disk == nullptr ? nullptr : DADiskCopyDescription(disk);
  if (facts != nullptr) add_description(device, facts);
  for (CFTypeRef held : {CFTypeRef{facts}, CFTypeRef{disk}, CFTypeRef{session}}) {
    if (held != nullptr) CFRelease(held);
  }
  return true;
}
#else
/// Some BSDs have a node for every disk that might be attached; only those that are give a size, or a refusal.
bool describe(Device& device) {
  try {
    const platform::InputFile disk{device.path};
    device.size = disk.size();
    device.sector_size = disk.sector_size();
    return true;
  } catch (const Error& error) {
    return std::string_view{error.what()}.starts_with("no permission");
  }
}
#endif

}  // namespace

std::vector<Device> list_devices(const DeviceListOptions& /*options*/) {
  std::vector<std::string> names;
  for (const std::filesystem::path& node : std::filesystem::directory_iterator{"/dev"})
    names.push_back(node.filename().string());
  std::vector<Device> present;
  for (Device& device : platform::devices_among(names)) {
    if (describe(device)) present.push_back(std::move(device));
  }
  return present;
}
#endif

}  // namespace fatinspect
