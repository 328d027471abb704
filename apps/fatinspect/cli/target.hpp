// What a command is to work on.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/arguments.hpp"

namespace fatinspect::app {

struct Target {
  std::string image;              ///< empty for a command that reads none
  bool image_is_operand = false;  ///< and not from --image or FATINSPECT_IMAGE
  std::optional<std::string> path;
  std::vector<std::string> words;
  /// If FATINSPECT_IMAGE kept the first operand from being the image: a clause that says so, to end an error with.
  std::string environment_hint;
};

/// Throws a usage error if the operands don't fit the command.
[[nodiscard]] Target target_of(const Arguments& arguments);

}  // namespace fatinspect::app
