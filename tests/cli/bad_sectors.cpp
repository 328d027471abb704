// Preloaded by a test: every read that touches the byte at $BAD_OFFSET fails, as on a dying card.
#include <dlfcn.h>
#include <sys/types.h>

#include <cerrno>
#include <cstdlib>

extern "C" ssize_t pread64(int descriptor, void* out, size_t count, off64_t offset) {
  static const auto kReal = reinterpret_cast<decltype(&pread64)>(dlsym(RTLD_NEXT, "pread64"));
  const char* setting = std::getenv("BAD_OFFSET");
  const off64_t bad = setting == nullptr ? -1 : std::atoll(setting);
  if (bad < offset || bad >= offset + static_cast<off64_t>(count)) return kReal(descriptor, out, count, offset);
  errno = EIO;
  return -1;
}
