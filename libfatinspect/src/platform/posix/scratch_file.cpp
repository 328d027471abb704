#include "platform/scratch_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>

#include "platform/output_file.hpp"

namespace fatinspect::platform {

std::unique_ptr<ScratchFile> ScratchFile::make(const std::filesystem::path& folder) {
  const std::filesystem::path path = temporary_beside(folder / "scratch");
  const int descriptor = open(path.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
  if (descriptor < 0) return nullptr;
  unlink(path.c_str());
  return std::make_unique<ScratchFile>(descriptor);
}

ScratchFile::~ScratchFile() { close(static_cast<int>(handle_)); }

bool ScratchFile::write(std::uint64_t position, Bytes bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = pwrite(static_cast<int>(handle_), bytes.data(), bytes.size(), static_cast<off_t>(position));
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return false;
    position += static_cast<std::uint64_t>(count);
    bytes = bytes.subspan(static_cast<std::size_t>(count));
  }
  return true;
}

}  // namespace fatinspect::platform
