#pragma once

#include <string>
#include <vector>

namespace fatinspect::app {

/// Runs a command line, given in UTF-8 and without the program's name, and returns the exit code.
[[nodiscard]] int run_program(const std::vector<std::string>& words);

}  // namespace fatinspect::app
