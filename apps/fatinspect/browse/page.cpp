#include "browse/page.hpp"

#include <algorithm>
#include <utility>

#include "fatinspect/text.hpp"

namespace fatinspect::app::browse {

std::vector<std::string> wrap_text(std::string_view text, std::size_t width) {
  const std::string shown = printable(text);
  std::vector<std::string> lines;
  std::string_view rest = shown;
  do {
    std::size_t length = 0;
    std::size_t used = 0;
    for (std::string_view after = rest; !after.empty(); length = rest.size() - after.size()) {
      (void)take_character(after);
      used += display_width(rest.substr(length, rest.size() - after.size() - length));
      if (used > width && length != 0) break;
    }
    const std::size_t space = length < rest.size() ? rest.rfind(' ', length) : std::string_view::npos;
    const bool breaks_at_space = space != std::string_view::npos && space != 0;
    lines.emplace_back(rest.substr(0, breaks_at_space ? space : length));
    rest.remove_prefix(breaks_at_space ? space + 1 : length);
  } while (!rest.empty());
  return lines;
}

Page::Page(std::string title, std::vector<Item> items) : title_(std::move(title)), items_(std::move(items)) {
  if (!items_.empty() && items_.front().target) selected_ = 0;
}

void Page::lay_out(const Panes& panes) {
  std::size_t labels = 0;
  for (const Item& item : items_) labels = std::max(labels, display_width(item.label));
  text_column_ = labels == 0 ? 1 : std::min(labels + 3, panes.size.columns / 2);
  rows_ = panes.page_rows();
  lines_.clear();
  for (std::size_t index = 0; index < items_.size(); ++index) {
    bool is_first = true;
    for (std::string& text : wrap_text(items_[index].text, panes.size.columns - text_column_ - 1))
      lines_.push_back({index, std::exchange(is_first, false), std::move(text)});
  }
  move(0);
}

void Page::move(Key pressed) {
  const std::size_t tops = lines_.size() - std::min(lines_.size(), rows_) + 1;
  top_ = std::min(top_, tops - 1);
  if (!selected_) {
    top_ = step(pressed, top_, tops, 1, rows_);
    return;
  }
  selected_ = step(pressed, *selected_, items_.size(), 1, rows_);
  const auto first = std::ranges::lower_bound(lines_, *selected_, {}, &Line::item) - lines_.begin();
  const auto end = std::ranges::upper_bound(lines_, *selected_, {}, &Line::item) - lines_.begin();
  top_ = keep_in_view(top_, static_cast<std::size_t>(end - 1), rows_);
  top_ = keep_in_view(top_, static_cast<std::size_t>(first), rows_);
}

}  // namespace fatinspect::app::browse
