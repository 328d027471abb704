#pragma once

#include <string>

#include "cli/command.hpp"
#include "output/output.hpp"

namespace fatinspect::app {

inline constexpr std::string_view kTagline = "read-only forensic inspector for FAT12, FAT16, FAT32 and exFAT";

struct ExitMeaning {
  int code;
  std::string_view meaning;
};
[[nodiscard]] std::span<const ExitMeaning> exit_meanings();

/// "ls [IMAGE] [PATH] [options]".
[[nodiscard]] std::string synopsis(const Command& command);
/// "-p, --partition N".
[[nodiscard]] std::string spelling(const Option& option);
/// The help, and the choices if there are any.
[[nodiscard]] std::string explanation(const Option& option);

/// The overview when `command` is null.
void print_help(Output& out, const Command* command);

}  // namespace fatinspect::app
