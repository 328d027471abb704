#include "browse/screen.hpp"

#include <algorithm>

#include "fatinspect/text.hpp"

namespace fatinspect::app::browse {

std::string fit(std::string_view text, std::size_t width) {
  std::string shown = printable(text);
  std::size_t used = display_width(shown);
  if (used > width) {
    std::string_view rest = shown;
    std::size_t kept = 0;
    for (used = 0; !rest.empty();) {
      (void)take_character(rest);
      const std::size_t next = display_width(std::string_view{shown}.substr(kept, shown.size() - rest.size() - kept));
      if (used + next >= width) break;
      used += next;
      kept = shown.size() - rest.size();
    }
    shown.resize(kept);
    if (width == 0) return shown;
    shown += "…";
    ++used;
  }
  return shown.append(width - used, ' ');
}

std::size_t Screen::put(std::size_t row, std::size_t column, std::string_view text, Style style, std::size_t width) {
  if (row >= rows_.size() || column >= columns_) return column;
  width = std::min({width, columns_ - column, display_width(printable(text))});
  if (width != 0) rows_[row].push_back({column, fit(text, width), style});
  return column + width;
}

std::string Screen::text() const {
  std::string all;
  for (const std::vector<Span>& row : rows_) {
    std::size_t column = 0;
    for (const Span& span : row) {
      all.append(span.column - std::min(column, span.column), ' ') += span.text;
      column = span.column + display_width(span.text);
    }
    all += '\n';
  }
  return all;
}

}  // namespace fatinspect::app::browse
