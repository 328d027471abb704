// Columns that line up, whatever script their text is in.
#pragma once

#include <string>
#include <vector>

#include "output/output.hpp"

namespace fatinspect::app {

struct Cell {
  // NOLINTBEGIN(google-explicit-constructor): rows are written as lists of texts and numbers
  Cell(std::string content, Style look = {}) : text(std::move(content)), style(look) {}
  Cell(std::string_view content, Style look = {}) : text(content), style(look) {}
  Cell(const char* content, Style look = {}) : text(content), style(look) {}
  Cell(std::uint64_t number) : text(std::to_string(number)) {}
  // NOLINTEND(google-explicit-constructor)

  std::string text;
  Style style;
};

class Table {
 public:
  /// A heading that starts with `>` aligns its column to the right. With no headings, none are printed.
  explicit Table(const std::vector<std::string>& headings = {});

  /// The text of the cells is untrusted.
  void add(std::vector<Cell> row);
  [[nodiscard]] bool is_empty() const { return rows_.size() == (right_aligned_.empty() ? 0 : 1); }
  void print(Output& out) const;

 private:
  std::vector<bool> right_aligned_;
  std::vector<std::vector<Cell>> rows_;
};

}  // namespace fatinspect::app
