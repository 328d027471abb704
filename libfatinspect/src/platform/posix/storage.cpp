// Tracing a path down to the disks and files that hold it.
#include <fmt/core.h>
#include <sys/stat.h>

#include <fstream>
#include <set>

#include "platform/output_file.hpp"

#if defined(__linux__)
#include <sys/sysmacros.h>
#else
#include <sys/param.h>
// After sys/param.h, which it needs.
#include <sys/mount.h>
#include <sys/statvfs.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "platform/device_listing.hpp"
#endif
#if defined(__APPLE__)
#include <IOKit/IOBSD.h>
#include <IOKit/IOKitLib.h>
#endif

namespace fatinspect::platform {
namespace {

namespace fs = std::filesystem;

/// A file as its file system and inode; a device as its number and 0.
using Store = std::pair<dev_t, ino_t>;

Store store_of(const struct stat& status) {
  return S_ISBLK(status.st_mode) || S_ISCHR(status.st_mode) ? Store{status.st_rdev, 0}
                                                            : Store{status.st_dev, status.st_ino};
}

void add_file(const struct stat& status, std::set<Store>& stores);

/// A partition lies on its disk, a mapped or RAID device on its members, and a loop device in its file.
void add_device(dev_t device, std::set<Store>& stores) {
  if (!stores.emplace(device, 0).second) return;
#if defined(__linux__)
  const fs::path node = fmt::format("/sys/dev/block/{}:{}", major(device), minor(device));
  const auto add_node = [&](const fs::path& other) {
    unsigned high = 0;
    unsigned low = 0;
    char colon = 0;
    if (std::ifstream{other / "dev"} >> high >> colon >> low) add_device(makedev(high, low), stores);
  };
  std::error_code absent;
  if (fs::exists(node / "partition", absent)) add_node(node / "..");
  for (const fs::path& member : fs::directory_iterator{node / "slaves", absent}) add_node(member);
  std::string backing;
  struct stat status {};
  if (std::getline(std::ifstream{node / "loop/backing_file"}, backing) && stat(backing.c_str(), &status) == 0)
    add_file(status, stores);
#endif
}

void add_file(const struct stat& status, std::set<Store>& stores) {
  const Store store = store_of(status);
  if (store.second != 0) stores.insert(store);
  add_device(store.first, stores);
}

#if !defined(__linux__)
/// The node in /dev that `path` is, or that its file system was mounted from; empty if that is unknown.
std::string node_of(const fs::path& path, const struct stat& status) {
  if (S_ISBLK(status.st_mode) || S_ISCHR(status.st_mode)) {
    const char* name = devname(status.st_rdev, static_cast<mode_t>(status.st_mode & S_IFMT));
    return name == nullptr ? "" : name;
  }
#if defined(__NetBSD__)
  struct statvfs mounted {};
  if (statvfs(path.c_str(), &mounted) != 0) return {};
#else
  struct statfs mounted {};
  if (statfs(path.c_str(), &mounted) != 0) return {};
#endif
  const std::string source = mounted.f_mntfromname;
  return source.starts_with("/dev/") ? fs::path{source}.lexically_relative("/dev").string() : std::string{};
}

/// `node` and, on macOS, the partitions under it: an APFS volume is on a made-up disk with a number of its own.
std::vector<std::string> nodes_under(const std::string& node) {
  std::vector<std::string> nodes{node};
#if defined(__APPLE__)
  io_service_t media = IOServiceGetMatchingService(MACH_PORT_NULL, IOBSDNameMatching(MACH_PORT_NULL, 0, node.c_str()));
  while (media != IO_OBJECT_NULL) {
    const CFTypeRef name = IORegistryEntryCreateCFProperty(media, CFSTR(kIOBSDNameKey), kCFAllocatorDefault, 0);
    std::array<char, MAXPATHLEN> text{};
    if (name != nullptr) {
      CFStringGetCString(static_cast<CFStringRef>(name), text.data(), text.size(), kCFStringEncodingUTF8);
      CFRelease(name);
    }
    // A whole disk, such as "disk0", would overlap its other partitions too.
    const std::string_view found = text.data();
    if (found.find('s', std::string_view{"disk"}.size()) != std::string_view::npos) nodes.emplace_back(found);
    io_registry_entry_t parent = IO_OBJECT_NULL;
    if (IORegistryEntryGetParentEntry(media, kIOServicePlane, &parent) != KERN_SUCCESS) parent = IO_OBJECT_NULL;
    IOObjectRelease(media);
    media = parent;
  }
#endif
  return nodes;
}

bool is_on_node(const std::string& node, const std::string& evidence) {
#if defined(__NetBSD__)
  constexpr std::string_view kWholeDiskLetters = "cd";
#else
  constexpr std::string_view kWholeDiskLetters = "c";
#endif
  return std::ranges::any_of(nodes_under(node), [&](const std::string& each) {
    return disk_nodes_overlap(each, evidence, kWholeDiskLetters);
  });
}
#endif

}  // namespace

bool is_stored_in(const fs::path& path, const fs::path& store) {
  struct stat evidence {};
  if (stat(store.c_str(), &evidence) != 0) return false;
  const Store wanted = store_of(evidence);
  std::error_code unknown;
  struct stat status {};
  fs::path at = fs::absolute(path, unknown);
  for (; stat(at.c_str(), &status) != 0; at = at.parent_path()) {
    if (!at.has_relative_path()) return false;
  }
#if !defined(__linux__)
  const bool is_device = S_ISBLK(evidence.st_mode) || S_ISCHR(evidence.st_mode);
  if (is_device && is_on_node(node_of(at, status), node_of(store, evidence))) return true;
#endif
  std::set<Store> stores;
  add_file(status, stores);
  return stores.contains(wanted);
}

}  // namespace fatinspect::platform
