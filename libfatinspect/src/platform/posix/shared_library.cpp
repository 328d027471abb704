#include "platform/shared_library.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include "fatinspect/types.hpp"

namespace fatinspect::platform {

void* find_symbol(const char* file, const char* symbol) {
  void* library = dlopen(file, RTLD_LAZY | RTLD_LOCAL);
  void* address = library == nullptr ? nullptr : dlsym(library, symbol);
  if (address != nullptr) return address;
  const char* cause = dlerror();  // NOLINT(concurrency-mt-unsafe): each thread has its own message.
  throw Error(fmt::format("this needs the library {}, which cannot be loaded; install its package ({})", file,
                          cause == nullptr ? symbol : cause));
}

}  // namespace fatinspect::platform
