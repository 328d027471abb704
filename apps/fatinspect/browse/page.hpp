// A page of text that scrolls: the help, the facts about a file, a preview, the marks.
#pragma once

#include <optional>

#include "browse/panes.hpp"

namespace fatinspect::app::browse {

class Page {
 public:
  /// Its texts are untrusted.
  struct Item {
    std::string label;
    std::string text;
    std::optional<Offset> target;  ///< either all items have one, and one of them is selected, or none has
  };
  struct Line {
    std::size_t item = 0;
    bool is_first = false;
    std::string text;
  };

  Page() = default;
  Page(std::string title, std::vector<Item> items);

  [[nodiscard]] const std::string& title() const { return title_; }
  [[nodiscard]] const std::vector<Item>& items() const { return items_; }
  [[nodiscard]] const std::vector<Line>& lines() const { return lines_; }
  [[nodiscard]] std::size_t text_column() const { return text_column_; }
  [[nodiscard]] std::size_t top() const { return top_; }
  [[nodiscard]] std::optional<std::size_t> selected() const { return selected_; }

  void lay_out(const Panes& panes);
  void move(Key pressed);
  void select(std::size_t item) { selected_ = item; }

 private:
  std::string title_;
  std::vector<Item> items_;
  std::vector<Line> lines_;
  std::size_t text_column_ = 0;
  std::size_t rows_ = 1;
  std::size_t top_ = 0;
  std::optional<std::size_t> selected_;
};

/// `text` made printable, in at least one line of at most `width` columns, broken at spaces where it has any.
[[nodiscard]] std::vector<std::string> wrap_text(std::string_view text, std::size_t width);

}  // namespace fatinspect::app::browse
