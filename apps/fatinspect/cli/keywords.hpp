#pragma once

#include <optional>
#include <string>
#include <vector>

namespace fatinspect::app {

/// The keywords in a list as Notepad or Excel saves it: one on each line or, in a .csv or .tsv file, one in each cell.
/// `verbatim` keeps the spaces and quotes of each line, as regular expressions need.
[[nodiscard]] std::vector<std::string> read_keywords(const std::string& name, std::optional<unsigned> code_page,
                                                     bool verbatim);

}  // namespace fatinspect::app
