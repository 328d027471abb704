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

bool is_temporary_name(std::string_view name) {
  constexpr std::string_view kStart = ".fatinspect-";
  constexpr std::string_view kEnd = ".part";
  return name.starts_with(kStart) && name.ends_with(kEnd) &&
         name.find_first_not_of("0123456789abcdef-", kStart.size()) == name.size() - kEnd.size();
}

}  // namespace fatinspect::platform
