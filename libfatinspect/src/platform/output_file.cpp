#include "platform/output_file.hpp"

#include <fmt/core.h>

#include <atomic>
#include <random>

namespace fatinspect::platform {

std::filesystem::path temporary_beside(const std::filesystem::path& destination) {
  static const auto kProcess = std::random_device{}();
  static std::atomic<std::uint64_t> counter = 0;
  return destination.parent_path() / fmt::format(".fatinspect-{:08x}-{}.part", kProcess, counter++);
}

}  // namespace fatinspect::platform
