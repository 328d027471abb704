// What the browser shows, as styled text that needs no terminal.
#pragma once

#include <string>
#include <vector>

#include "output/output.hpp"

namespace fatinspect::app::browse {

struct ScreenSize {
  std::size_t columns = 80;
  std::size_t rows = 24;
};

class Screen {
 public:
  struct Span {
    std::size_t column = 0;
    std::string text;  ///< free of control characters
    Style style;
  };

  explicit Screen(ScreenSize size) : columns_(size.columns), rows_(size.rows) {}

  /// Adds untrusted text, cut off at `width` columns and at the edge. Returns the column after it.
  /// Within a row, spans are added from left to right.
  std::size_t put(std::size_t row, std::size_t column, std::string_view text, Style style = {},
                  std::size_t width = std::string::npos);

  void clear(std::size_t row) { rows_[row].clear(); }

  [[nodiscard]] const std::vector<std::vector<Span>>& rows() const { return rows_; }

  /// Without styles, a line for each row.
  [[nodiscard]] std::string text() const;

 private:
  std::size_t columns_;
  std::vector<std::vector<Span>> rows_;
};

/// `text` made printable, and padded or cut to exactly `width` columns.
[[nodiscard]] std::string fit(std::string_view text, std::size_t width);

}  // namespace fatinspect::app::browse
