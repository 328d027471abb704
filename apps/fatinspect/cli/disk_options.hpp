#pragma once

#include "cli/arguments.hpp"
#include "fatinspect/disk.hpp"

namespace fatinspect::app {

/// What the options that every command takes say about the disk and its volume. Throws a usage error.
[[nodiscard]] DiskOptions disk_options(const Arguments& arguments);

/// Those that --codepage names after the first.
[[nodiscard]] std::vector<unsigned> further_code_pages(const Arguments& arguments);

}  // namespace fatinspect::app
