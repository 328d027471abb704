// Tracing a path down to the disks and files that hold it.
#include <fmt/core.h>
#include <sys/stat.h>

#include <fstream>
#include <set>

#include "platform/output_file.hpp"

#if defined(__linux__)
#include <sys/sysmacros.h>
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

}  // namespace

bool is_stored_in(const fs::path& path, const fs::path& store) {
  struct stat status {};
  if (stat(store.c_str(), &status) != 0) return false;
  const Store wanted = store_of(status);
  std::error_code unknown;
  for (fs::path at = fs::absolute(path, unknown); stat(at.c_str(), &status) != 0; at = at.parent_path()) {
    if (!at.has_relative_path()) return false;
  }
  std::set<Store> stores;
  add_file(status, stores);
  return stores.contains(wanted);
}

}  // namespace fatinspect::platform
