// Long work, which shows how far it is and can be stopped.
#pragma once

#include <exception>
#include <functional>
#include <string_view>

#include "fatinspect/types.hpp"

namespace fatinspect::app::browse {

/// It is no Error, which the library would take for damage in places, and go on.
struct Stopped : std::exception {};

/// Told what is being done, and how much of it is. `total` is 0 where that is not known. Returns false to stop it.
using KeepGoing = std::function<bool(std::string_view task, std::uint64_t done, std::uint64_t total)>;

/// Throws Stopped. `keep_going` has to outlive it.
[[nodiscard]] inline Progress progress_of(const KeepGoing& keep_going, std::string_view task) {
  return [&keep_going, task](std::uint64_t done, std::uint64_t total) {
    if (keep_going && !keep_going(task, done, total)) throw Stopped{};
  };
}

}  // namespace fatinspect::app::browse
