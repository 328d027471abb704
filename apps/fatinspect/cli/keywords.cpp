#include "cli/keywords.hpp"

#include <algorithm>

#include "cli/text_input.hpp"
#include "fatinspect/text.hpp"

namespace fatinspect::app {
namespace {

/// A cell in quotes may hold separators, and writes a quote twice. Quotes that don't enclose a cell are text.
std::vector<std::string> cells_of(std::string_view line, std::string_view separators) {
  std::vector<std::string> cells;
  while (!(line = trim(line)).empty()) {
    std::string cell;
    std::size_t at = 1;
    for (; line[0] == '"' && at < line.size() && (line[at] != '"' || line.substr(at).starts_with("\"\""));
         at += line[at] == '"' ? 2U : 1U)
      cell += line[at];
    const std::string_view after = line.substr(std::min(at + 1, line.size()));
    const bool is_quoted =
        line[0] == '"' && at < line.size() && (after.empty() || separators.find(after[0]) != std::string_view::npos);
    const std::size_t end = is_quoted ? at + 1 : std::min(line.find_first_of(separators), line.size());
    cells.emplace_back(is_quoted ? cell : trim(line.substr(0, end)));
    line.remove_prefix(std::min(end + 1, line.size()));
  }
  return cells;
}

}  // namespace

std::vector<std::string> read_keywords(const std::string& name, std::optional<unsigned> code_page, bool verbatim) {
  const bool is_table = matches_pattern("*.csv", name) || matches_pattern("*.tsv", name);
  std::string separators = matches_pattern("*.csv", name) ? ",;\t" : "\t";
  std::vector<std::string> keywords;
  for (const std::string& line : read_lines(name, code_page)) {
    if (is_table && keywords.empty() && line.size() == 5 && line.starts_with("sep=")) {
      separators = line.substr(4);
    } else if (verbatim && !is_table) {
      keywords.push_back(line);
    } else {
      std::ranges::move(cells_of(line, separators), std::back_inserter(keywords));
    }
  }
  std::erase_if(keywords, [](const std::string& keyword) { return trim(keyword).empty(); });
  return keywords;
}

}  // namespace fatinspect::app
