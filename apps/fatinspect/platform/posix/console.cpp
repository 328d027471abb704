#include "platform/console.hpp"

#include <poll.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdlib>

namespace fatinspect::console {

std::optional<std::string> environment(const char* name) {
  const char* value = std::getenv(name);
  if (value == nullptr || *value == '\0') return {};
  return value;
}

std::vector<std::uint8_t> read_standard_input() {
  std::vector<std::uint8_t> all;
  std::array<std::uint8_t, 65536> piece{};
  for (ssize_t count = 0; (count = read(STDIN_FILENO, piece.data(), piece.size())) != 0;) {
    if (count < 0 && errno != EINTR)
      throw std::system_error{errno, std::generic_category(), "cannot read standard input"};
    if (count > 0) all.insert(all.end(), piece.begin(), piece.begin() + count);
  }
  return all;
}

std::optional<std::uint64_t> memory_limit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_DATA, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return {};
  return limit.rlim_cur;
}

bool is_terminal(Stream stream) { return isatty(static_cast<int>(stream)) != 0; }

std::optional<std::filesystem::path> target_of(Stream stream) {
  struct stat status {};
  if (fstat(static_cast<int>(stream), &status) != 0 || !(S_ISREG(status.st_mode) || S_ISBLK(status.st_mode))) return {};
  return "/dev/fd/" + std::to_string(static_cast<int>(stream));
}

bool understands_colour(Stream stream) { return is_terminal(stream) && environment("TERM") != "dumb"; }

std::error_code write(Stream stream, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(static_cast<int>(stream), bytes.data(), bytes.size());
    if (count >= 0) {
      bytes.remove_prefix(static_cast<std::size_t>(count));
    } else if (errno == EAGAIN) {
      pollfd writable{static_cast<int>(stream), POLLOUT, 0};
      poll(&writable, 1, -1);
    } else if (errno != EINTR) {
      return {errno, std::generic_category()};
    }
  }
  return {};
}

}  // namespace fatinspect::console
