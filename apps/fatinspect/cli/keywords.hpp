#pragma once

#include <optional>
#include <string>
#include <vector>

namespace fatinspect::app {

struct KeywordList {
  std::vector<std::string> keywords;
  std::string note;  ///< what became of a table's first row, which may be a header; empty if there is nothing to say
};

/// The keywords in a list as Notepad or Excel saves it: one on each line or, in a .csv or .tsv file, one in each cell.
/// `verbatim` keeps the spaces and quotes of each line, as regular expressions need.
[[nodiscard]] KeywordList read_keywords(const std::string& name, std::optional<unsigned> code_page, bool verbatim);

}  // namespace fatinspect::app
