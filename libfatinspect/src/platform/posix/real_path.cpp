#include "platform/real_path.hpp"

namespace fatinspect::platform {

std::optional<std::filesystem::path> real_path(const std::filesystem::path& path) {
  std::error_code failure;
  auto real = std::filesystem::canonical(path, failure);
  if (failure) return {};
  return real;
}

}  // namespace fatinspect::platform
