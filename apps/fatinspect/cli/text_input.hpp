// Lists that users hand in.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "fatinspect/types.hpp"

namespace fatinspect::app {

/// The lines of a file, or of standard input for "-". Errors name the file.
[[nodiscard]] std::vector<std::string> read_lines(const std::string& name, std::optional<unsigned> code_page = {});

/// Without the spaces, tabs and no-break spaces around it.
[[nodiscard]] std::string_view trim(std::string_view text);

/// A stretch that GNU ddrescue has not rescued.
struct BadArea {
  Extent extent;
  std::string_view status;  ///< in words
};

/// Throws a usage error that names the line if the file is no mapfile.
[[nodiscard]] std::vector<BadArea> read_mapfile(const std::string& name);

}  // namespace fatinspect::app
