#include "platform/append_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "fatinspect/text.hpp"

namespace fatinspect::platform {
namespace {

Error append_error(const std::filesystem::path& path, int error) {
  return Error(fmt::format("cannot write {}: {}", to_utf8(path), std::generic_category().message(error)));
}

}  // namespace

AppendFile::AppendFile(std::filesystem::path path, bool is_new) : path_(std::move(path)) {
  const int descriptor =
      open(path_.c_str(), O_WRONLY | O_APPEND | O_NOFOLLOW | O_CLOEXEC | (is_new ? O_CREAT | O_EXCL : 0), 0666);
  if (descriptor < 0) throw append_error(path_, errno);
  // A file system that has no locks fails in another way, and is used without one.
  if (flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(descriptor);
    throw Error("another process is writing " + to_utf8(path_) + "; let it finish first");
  }
  handle_ = descriptor;
  size_ = static_cast<std::uint64_t>(std::max<off_t>(0, lseek(descriptor, 0, SEEK_END)));
}

AppendFile::~AppendFile() { close(static_cast<int>(handle_)); }

void AppendFile::append(Bytes bytes) {
  for (Bytes rest = bytes; !rest.empty();) {
    const ssize_t count = ::write(static_cast<int>(handle_), rest.data(), rest.size());
    if (count >= 0) {
      rest = rest.subspan(static_cast<std::size_t>(count));
    } else if (const int error = errno; error != EINTR) {
      take_back(0);
      throw append_error(path_, error);
    }
  }
  size_ += bytes.size();
}

void AppendFile::take_back(std::uint64_t count) {
  size_ -= std::min(size_, count);
  if (ftruncate(static_cast<int>(handle_), static_cast<off_t>(size_)) != 0) throw append_error(path_, errno);
}

}  // namespace fatinspect::platform
