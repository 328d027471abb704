#include "platform/output_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <climits>
#include <cstdio>
#include <system_error>
#include <utility>

#include "fatinspect/text.hpp"

namespace fatinspect::platform {
namespace {

[[noreturn]] void fail(const std::filesystem::path& path, int error) {
  throw Error(fmt::format("cannot write {}: {}", to_utf8(path), std::generic_category().message(error)));
}

std::array<timespec, 2> as_times(FileTime modified) {
  std::array<timespec, 2> times{};
  times[0].tv_nsec = UTIME_OMIT;
  times[1].tv_sec = static_cast<time_t>(modified.unix_seconds);
  times[1].tv_nsec = static_cast<long>(modified.nanoseconds);
  return times;
}

/// Returns 0 or the error.
int rename_without_replacing(const char* from, const char* to) {
#if defined(RENAME_NOREPLACE)
  if (renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE) == 0) return 0;
  if (errno == EEXIST) return EEXIST;
#endif
  if (link(from, to) == 0) return unlink(from) == 0 ? 0 : errno;
  // FAT and some network file systems have no hard links.
  if (occupant_of(to) != Occupant::none) return EEXIST;
  return rename(from, to) == 0 ? 0 : errno;
}

}  // namespace

std::size_t longest_path() { return PATH_MAX - 1; }

std::filesystem::path long_form(const std::filesystem::path& path) { return path; }

Occupant occupant_of(const std::filesystem::path& path) {
  struct stat status {};
  if (lstat(path.c_str(), &status) != 0) return Occupant::none;
  return S_ISDIR(status.st_mode) ? Occupant::directory : Occupant::other;
}

void make_directory(const std::filesystem::path& path) {
  if (mkdir(path.c_str(), 0777) == 0) return;
  const int error = errno;
  if (occupant_of(path) != Occupant::directory) fail(path, error);
}

bool set_modified(const std::filesystem::path& path, FileTime time) {
  return utimensat(AT_FDCWD, path.c_str(), as_times(time).data(), AT_SYMLINK_NOFOLLOW) == 0;
}

PendingFile::PendingFile(std::filesystem::path destination)
    : destination_(std::move(destination)),
      temporary_(temporary_beside(destination_)),
      handle_(open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666)) {
  if (handle_ < 0) fail(destination_, errno);
}

PendingFile::~PendingFile() {
  if (handle_ >= 0) close(static_cast<int>(handle_));
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void PendingFile::write(Bytes bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(static_cast<int>(handle_), bytes.data(), bytes.size());
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) fail(destination_, errno);
    bytes = bytes.subspan(static_cast<std::size_t>(count));
  }
}

std::uint64_t PendingFile::copy_from([[maybe_unused]] const InputFile& source, [[maybe_unused]] Extent extent) {
#if defined(__linux__)
  auto from = static_cast<off_t>(extent.offset);
  const ssize_t count =
      copy_file_range(static_cast<int>(source.handle()), &from, static_cast<int>(handle_), nullptr, extent.length, 0);
  if (count > 0) return static_cast<std::uint64_t>(count);
#endif
  return 0;
}

void PendingFile::commit(std::optional<FileTime> modified) {
  const auto descriptor = static_cast<int>(std::exchange(handle_, -1));
  if (modified) futimens(descriptor, as_times(*modified).data());
  if (close(descriptor) != 0) fail(destination_, errno);
  if (const int error = rename_without_replacing(temporary_.c_str(), destination_.c_str())) fail(destination_, error);
  temporary_.clear();
}

}  // namespace fatinspect::platform
