// What clicks and the wheel do.
#include <algorithm>

#include "browse/browser.hpp"

namespace fatinspect::app::browse {

void Browser::use_mouse(const Input& mouse) {
  const Panes& panes = state_.panes;
  if (mouse.key == key::kWheelUp || mouse.key == key::kWheelDown) return scroll(mouse);
  if (state_.focus == Focus::page) {
    Page& page = state_.page;
    const std::size_t line = page.top() + mouse.row - 1;
    if (!page.selected() || mouse.row - 1 >= panes.page_rows() || line >= page.lines().size()) return;
    page.select(page.lines()[line].item);
    press_in_page(key::kEnter);
  } else if (state_.focus == Focus::map) {
    const Area area{1, 1, panes.body_rows, panes.size.columns - 2};
    const std::size_t cell = (mouse.row - area.row) * area.columns + mouse.column - area.column;
    if (!area.contains(mouse) || cell >= state_.map.cells.size()) return;
    if (std::exchange(state_.map_cell, cell) == cell) press_in_map(key::kEnter);
  } else if (panes.tree.contains(mouse)) {
    Tree& tree = state_.tree;
    const std::size_t index = state_.tree_top + mouse.row - panes.tree.row;
    if (index >= tree.nodes().size()) return;
    const bool was_selected = std::exchange(state_.focus, Focus::tree) == Focus::tree && index == tree.index();
    if (was_selected) return press_in_tree(tree.selected().is_open ? key::kLeft : key::kEnter);
    tree.move_to(index);
    table_follows_tree_ = true;
    point_at(tree.selected());
  } else if (panes.table.contains(mouse)) {
    click_table(mouse);
  } else if (panes.bytes.contains(mouse)) {
    click_bytes(mouse);
  } else if (panes.fields.contains(mouse)) {
    const std::size_t index = state_.fields_top + mouse.row - panes.fields.row;
    if (index >= state_.fields.size()) return;
    const Extent field = state_.fields[index].extent.within({0, disk().image().size()});
    if (field.length == 0) return;
    if (std::exchange(state_.focus, Focus::fields) == Focus::fields && field.contains(state_.cursor)) return follow();
    state_.window.position = field.offset;
  }
}

void Browser::scroll(const Input& mouse) {
  constexpr std::uint64_t kRowsForANotch = 3;
  const Panes& panes = state_.panes;
  Focus& focus = state_.focus;
  if (focus != Focus::page && focus != Focus::map) {
    if (panes.tree.contains(mouse)) focus = Focus::tree;
    if (panes.table.contains(mouse)) focus = Focus::table;
    if (panes.bytes.contains(mouse)) focus = Focus::bytes;
    if (panes.fields.contains(mouse)) focus = Focus::fields;
  }
  const Key direction = mouse.key == key::kWheelUp ? key::kUp : key::kDown;
  for (std::uint64_t row = 0; row < kRowsForANotch; ++row) {
    // The rows move along with the cursor, as far as there are any.
    if (focus == Focus::bytes)
      state_.window.top = step(direction, state_.window.top, source().size(), panes.row_bytes, 1);
    if (focus == Focus::table) state_.table_top = step(direction, state_.table_top, state_.table.size(), 1, 1);
    if (focus == Focus::tree) {
      const std::size_t count = state_.tree.nodes().size();
      state_.tree_top = step(direction, state_.tree_top, count - std::min(count, panes.body_rows) + 1, 1, 1);
    }
    if (focus == Focus::fields && row != 0) place_cursor();
    press_in(focus, direction);
  }
}

void Browser::click_table(const Input& mouse) {
  const Area& area = state_.panes.table;
  DirectoryTable& table = state_.table;
  const bool had_focus = std::exchange(state_.focus, Focus::table) == Focus::table;
  if (mouse.row == area.row) {
    for (const PlacedColumn& placed : table.columns(area.columns - 1)) {
      if (mouse.column - area.column - placed.start >= placed.width) continue;
      table.sort(placed.column, table.sorted_by() == placed.column && !table.is_descending());
    }
  } else if (const std::size_t index = state_.table_top + mouse.row - area.row - 1; index < table.size()) {
    if (had_focus && index == table.index()) return press_in_table(key::kEnter);
    table.move_to(index);
  }
  if (const Node* node = table.selected()) point_at(*node);
}

void Browser::click_bytes(const Input& mouse) {
  const Panes& panes = state_.panes;
  Window& window = state_.window;
  std::size_t index = 0;
  if (mouse.column >= panes.text_column()) {
    index = mouse.column - panes.text_column();
  } else if (mouse.column >= panes.hex_column()) {
    index = (mouse.column - panes.hex_column()) / 3;
  }
  const std::uint64_t position =
      window.top + (mouse.row - panes.bytes.row) * panes.row_bytes + std::min(index, panes.row_bytes - 1);
  if (position >= source().size()) return;
  const bool had_focus = std::exchange(state_.focus, Focus::bytes) == Focus::bytes;
  if (mouse.key == key::kRightClick) {
    if (!window.anchor) window.anchor = window.position;
  } else if (had_focus && position == window.position && !window.anchor) {
    return follow();
  }
  window.position = position;
}

}  // namespace fatinspect::app::browse
