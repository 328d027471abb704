// Names whose first character was overwritten by the mark of deletion.
#pragma once

#include <string_view>

namespace fatinspect {

inline constexpr char kLostCharacter = '?';

[[nodiscard]] inline bool has_lost_start(std::string_view name) { return name.starts_with(kLostCharacter); }

[[nodiscard]] std::string_view without_first_character(std::string_view name);

/// Whether the start of `name` is lost, and the rest of it is that of `wanted`, in any case.
[[nodiscard]] bool could_have_been(std::string_view name, std::string_view wanted);

/// Whether `path` is `wanted` or, with `or_below`, lies below it. Ignores case, takes `\` in `wanted`, and lets a lost
/// first character match any.
[[nodiscard]] bool fits_path(std::string_view path, std::string_view wanted, bool or_below);

}  // namespace fatinspect
