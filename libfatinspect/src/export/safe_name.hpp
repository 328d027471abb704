// Names from an image, made fit to be one component of a path on any system.
#pragma once

#include <string>
#include <string_view>

namespace fatinspect {

struct SafeName {
  std::string name;
  std::string_view reason;  ///< why it had to change; empty if it did not
};

/// The rules are those of the strictest system, so that an extracted tree is the same everywhere and can be moved.
[[nodiscard]] SafeName make_safe(std::string_view name);

/// "report (2).txt", no longer than a name may be.
[[nodiscard]] std::string numbered(std::string_view name, unsigned number);

/// `name` without any such number.
[[nodiscard]] std::string unnumbered(std::string_view name);

}  // namespace fatinspect
