// How a screen of some size is shared out.
#pragma once

#include "browse/input.hpp"
#include "browse/screen.hpp"

namespace fatinspect::app::browse {

/// A pane that is hidden has no rows.
struct Area {
  std::size_t row = 0;
  std::size_t column = 0;
  std::size_t rows = 0;
  std::size_t columns = 0;

  [[nodiscard]] bool is_shown() const { return rows != 0; }
  [[nodiscard]] bool contains(const Input& mouse) const {
    return mouse.row - row < rows && mouse.column - column < columns;
  }
};

/// What takes the place of other panes, where there is no room for all.
struct InFront {
  bool table = false;
  bool fields = false;
};

struct Panes {
  static constexpr std::size_t kInspectorRows = 6;

  Panes(ScreenSize screen, std::uint64_t image_size, InFront front = {});

  [[nodiscard]] std::size_t hex_column() const { return bytes.column + address_digits + 3; }
  [[nodiscard]] std::size_t text_column() const { return hex_column() + 3 * row_bytes + 1; }
  /// Of a page, which takes all between the title and the last line.
  [[nodiscard]] std::size_t page_rows() const { return size.rows - 2; }

  ScreenSize size;
  std::size_t body_rows;  ///< between the title and the inspector
  std::size_t address_digits;
  std::size_t row_bytes = 0;
  Area tree;
  Area table;  ///< with its headings
  Area bytes;
  Area fields;
};

/// The first of `rows` rows that show `row`, as near to `top` as can be.
[[nodiscard]] std::uint64_t keep_in_view(std::uint64_t top, std::uint64_t row, std::size_t rows);

/// Where a key leads among `count` cells that are shown in `rows` rows of `width`.
[[nodiscard]] std::uint64_t step(Key pressed, std::uint64_t at, std::uint64_t count, std::uint64_t width,
                                 std::uint64_t rows);

}  // namespace fatinspect::app::browse
