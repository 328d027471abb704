#include "platform/file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "fatinspect/text.hpp"

#if defined(__linux__)
#include <linux/fs.h>
#elif defined(__APPLE__) || defined(__FreeBSD__) || defined(__NetBSD__)
#include <sys/disk.h>
#elif defined(__OpenBSD__)
#include <sys/disklabel.h>
#include <sys/dkio.h>
#endif

namespace fatinspect::platform {
namespace {

#if defined(__linux__)
constexpr std::string_view kDiskGroup = "disk";
#else
constexpr std::string_view kDiskGroup = "operator";
#endif

struct DeviceSize {
  std::uint64_t bytes = 0;
  std::uint32_t sector = 0;
};

std::optional<DeviceSize> ask_device(int descriptor) {
  DeviceSize size;
#if defined(__linux__)
  if (ioctl(descriptor, BLKGETSIZE64, &size.bytes) != 0 || ioctl(descriptor, BLKSSZGET, &size.sector) != 0) return {};
  // Through the page cache, one bad sector would take the rest of its page with it. Not every driver agrees to this.
  fcntl(descriptor, F_SETFL, O_DIRECT);
#elif defined(__APPLE__)
  if (ioctl(descriptor, DKIOCGETBLOCKCOUNT, &size.bytes) != 0) return {};
  if (ioctl(descriptor, DKIOCGETBLOCKSIZE, &size.sector) != 0) return {};
  size.bytes *= size.sector;
#elif defined(DIOCGMEDIASIZE)
  if (ioctl(descriptor, DIOCGMEDIASIZE, &size.bytes) != 0) return {};
  if (ioctl(descriptor, DIOCGSECTORSIZE, &size.sector) != 0) return {};
#elif defined(__OpenBSD__)
  disklabel label{};
  struct stat status {};
  if (ioctl(descriptor, DIOCGDINFO, &label) != 0 || fstat(descriptor, &status) != 0) return {};
  size = {DL_GETPSIZE(&label.d_partitions[DISKPART(status.st_rdev)]) * label.d_secsize, label.d_secsize};
#endif
  if (size.sector == 0) return {};
  return size;
}

// Raw disks are character devices on macOS and the BSDs.
bool may_be_disk(const struct stat& status) { return S_ISBLK(status.st_mode) || S_ISCHR(status.st_mode); }

std::string why_not_open(const std::string& name, int error, bool device) {
  if (error == EACCES || error == EPERM) {
    if (!device) return fmt::format("no permission to read {}; run with sudo, or ask its owner for read access", name);
    return fmt::format("no permission to read {}; run with sudo, or join the group '{}'", name, kDiskGroup);
  }
  if (error == EBUSY && device)
    return fmt::format("{} is busy; unmount it, or open the raw device (/dev/rdiskN)", name);
  return fmt::format("cannot open {}: {}", name, std::generic_category().message(error));
}

}  // namespace

InputFile::InputFile(const std::filesystem::path& path) {
  const std::string name = to_utf8(path);
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) throw Error(why_not_open(name, errno, false));
  if (S_ISDIR(status.st_mode)) throw Error(name + " is a directory; give an image file or a device");
  if (!S_ISREG(status.st_mode) && !may_be_disk(status)) {
    throw Error(name + " is a pipe, but a volume has to be read in any order; save it to a file first");
  }
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NOCTTY);
  if (descriptor < 0) throw Error(why_not_open(name, errno, may_be_disk(status)));
  handle_ = descriptor;
  if (S_ISREG(status.st_mode)) {
    size_ = static_cast<std::uint64_t>(status.st_size);
  } else if (const auto device = ask_device(descriptor)) {
    size_ = device->bytes;
    sector_size_ = device->sector;
  } else {
    close(descriptor);
    throw Error(name + " is a device, but not a disk");
  }
}

InputFile::~InputFile() { close(static_cast<int>(handle_)); }

bool InputFile::has_shrunk() const {
  struct stat status {};
  return !is_device() && fstat(static_cast<int>(handle_), &status) == 0 &&
         static_cast<std::uint64_t>(status.st_size) < size_;
}

bool read_at(NativeHandle handle, std::uint64_t offset, std::span<std::uint8_t> out) {
  while (!out.empty()) {
    const ssize_t count = pread(static_cast<int>(handle), out.data(), out.size(), static_cast<off_t>(offset));
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return false;
    offset += static_cast<std::uint64_t>(count);
    out = out.subspan(static_cast<std::size_t>(count));
  }
  return true;
}

Offset InputFile::skip_hole(Offset offset) const {
#if defined(SEEK_DATA)
  if (is_device()) return offset;
  const off_t data = lseek(static_cast<int>(handle_), static_cast<off_t>(offset), SEEK_DATA);
  if (data >= 0) return static_cast<Offset>(data);
  if (errno == ENXIO && offset < size_) return size_;
#endif
  return offset;
}

}  // namespace fatinspect::platform
