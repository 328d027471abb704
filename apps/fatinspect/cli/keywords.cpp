#include "cli/keywords.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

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

using Row = std::vector<std::string>;

/// Only titles that say "keyword" are left out. "Name" or "Password" could as well be what is looked for.
bool is_column_title(std::string_view cell) {
  constexpr std::array<std::string_view, 14> kTitles{"keyword", "keywords",    "key?word",      "key?words",  "term",
                                                     "terms",   "search?term", "search?terms",  "word",       "words",
                                                     "pattern", "patterns",    "search?string", "search?word"};
  return std::ranges::any_of(kTitles, [&](std::string_view title) { return matches_pattern(title, cell); });
}

/// A header shows which of the `possible` separators the table uses. The others are then part of a keyword.
std::string separators_after(std::string_view first_line, const std::string& possible) {
  std::string used = possible;
  std::erase_if(used, [&](char each) { return first_line.find(each) == std::string_view::npos; });
  return !used.empty() && std::ranges::any_of(cells_of(first_line, used), is_column_title) ? used : possible;
}

/// Takes the header out of `rows`, if there surely is one. Returns what to tell the user.
std::string take_header(std::vector<Row>& rows) {
  if (rows.empty()) return {};
  // A line with the table's title may stand above it.
  const bool has_title = rows.size() > 2 && rows[0].size() == 1 && rows[1].size() > 1 && !is_column_title(rows[0][0]);
  const auto header = rows.begin() + (has_title ? 1 : 0);
  std::string first =
      fmt::format("the first row ({}) is searched too; remove it if it is a header", fmt::join(rows[0], ", "));
  if (rows.size() == 1 || std::ranges::none_of(*header, is_column_title)) return first;
  std::string note = fmt::format("the row ({}) is taken as a header and is not searched; every cell below it is",
                                 fmt::join(*header, ", "));
  rows.erase(header);
  return has_title ? note + ", and " + first : note;
}

}  // namespace

KeywordList read_keywords(const std::string& name, std::optional<unsigned> code_page, bool verbatim) {
  const bool is_csv = matches_pattern("*.csv", name);
  const bool is_table = is_csv || matches_pattern("*.tsv", name);
  std::string separators = is_csv ? ",;\t" : "\t";
  std::vector<Row> rows;
  for (const std::string& line : read_lines(name, code_page)) {
    if (is_table && rows.empty() && line.size() == 5 && line.starts_with("sep=")) {
      separators = line.substr(4);
      continue;
    }
    if (is_csv && rows.empty()) separators = separators_after(line, separators);
    Row row = verbatim && !is_table ? Row{line} : cells_of(line, separators);
    std::erase_if(row, [](const std::string& cell) { return trim(cell).empty(); });
    if (!row.empty()) rows.push_back(std::move(row));
  }
  KeywordList list;
  if (is_table) list.note = take_header(rows);
  for (Row& row : rows) std::ranges::move(row, std::back_inserter(list.keywords));
  return list;
}

}  // namespace fatinspect::app
