#include "output/table.hpp"

#include <algorithm>

#include "fatinspect/text.hpp"

namespace fatinspect::app {

Table::Table(const std::vector<std::string>& headings) {
  std::vector<Cell> row;
  for (const std::string& heading : headings) {
    right_aligned_.push_back(heading.starts_with('>'));
    row.emplace_back(heading.substr(right_aligned_.back() ? 1 : 0), style::kFaint);
  }
  if (!row.empty()) add(std::move(row));
}

void Table::add(std::vector<Cell> row) {
  for (Cell& cell : row) cell.text = printable(cell.text);
  while (!row.empty() && row.back().text.empty()) row.pop_back();
  rows_.push_back(std::move(row));
}

void Table::print(Output& out) const {
  const auto is_right = [&](std::size_t column) { return column < right_aligned_.size() && right_aligned_[column]; };
  std::vector<std::size_t> widths;
  for (const auto& row : rows_) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t column = 0; column < row.size(); ++column) {
      const bool counts = column + 1 < row.size() || !right_aligned_.empty();
      if (counts) widths[column] = std::max(widths[column], display_width(row[column].text));
    }
  }
  for (const auto& row : rows_) {
    for (std::size_t column = 0; column < row.size(); ++column) {
      const Cell& cell = row[column];
      const std::size_t padding = widths[column] - std::min(widths[column], display_width(cell.text));
      out.spaces(2 + (is_right(column) ? padding : 0)).begin(cell.style) << cell.text;
      out.end(cell.style).spaces(is_right(column) || column + 1 == row.size() ? 0 : padding);
    }
    out << '\n';
  }
}

}  // namespace fatinspect::app
