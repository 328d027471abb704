// The tree, the table and the template.
#include <algorithm>

#include "browse/draw.hpp"
#include "fatinspect/text.hpp"

namespace fatinspect::app::browse {
namespace {

Style look_of_node(const Node& node) {
  if (node.is_deleted() || node.kind == Node::Kind::problem) return style::kBad;
  return node.can_open() ? style::kDirectory : style::kPlain;
}

std::string signs_of(const Node& node, std::span<const Mark> marks) {
  std::string signs;
  if (node.is_deleted()) signs = "✗ ";
  if (node.kind == Node::Kind::problem) signs = "! ";
  const auto is_on_it = [&](const Mark& mark) { return mark.kind == Mark::Kind::file && mark.offset == node.offset; };
  if (node.kind == Node::Kind::file && std::ranges::any_of(marks, is_on_it)) signs += "* ";
  return signs;
}

/// A path loses its start, as its end says most.
std::string end_of_path(std::string_view path, std::size_t width) {
  std::string_view rest = path;
  for (std::size_t slash = rest.find('/'); slash != std::string_view::npos; slash = rest.find('/')) {
    if (display_width(printable(rest)) + (rest == path ? 0 : 2) <= width) break;
    rest.remove_prefix(slash + 1);
  }
  return (rest == path ? "" : "…/") + std::string{rest};
}

std::string aligned(const PlacedColumn& placed, const std::string& text) {
  const bool is_number = placed.column == Column::size || placed.column == Column::cluster;
  const std::size_t spare = placed.width - std::min(placed.width, display_width(text));
  return fit(is_number ? std::string(spare, ' ') + text : text, placed.width);
}

/// Where only one of the two fits, a decoded time or set of flags says more than its number, which the bytes show.
std::string in_short(const FieldRow& row) {
  const std::size_t colon = row.meaning.rfind(": ");
  return row.value.starts_with("0x") && colon != std::string::npos ? row.meaning.substr(colon + 2) : row.value;
}

void draw_row(Screen& screen, const Browser& browser, std::size_t index, std::span<const PlacedColumn> columns) {
  const Browser::State& state = browser.state();
  const Area& area = state.panes.table;
  const DirectoryTable::Row& row = state.table.row(index);
  for (const PlacedColumn& placed : columns) {
    std::string text = state.table.cell(row, placed.column);
    Style look;
    if (placed.column == Column::name) {
      const std::string signs = (row.node.can_open() ? " ▸ " : " ") + signs_of(row.node, state.marks);
      if (row.node.found != nullptr) text = end_of_path(text, placed.width - display_width(signs));
      text.insert(0, signs);
      look = look_of_node(row.node);
    } else if (placed.column == Column::verdict) {
      const Recovery* file = browser.catalogue().recovery_of(row.node);
      look = file != nullptr ? colour_of(file->verdict) : style::kFaint;
    } else if (text.ends_with('!')) {
      look = style::kDoubt;
    }
    if (index == state.table.index()) look = state.focus == Focus::table ? kCursor : kIdleCursor;
    screen.put(area.row + 1 + index - state.table_top, area.column + placed.start, aligned(placed, text) + ' ', look);
  }
}

}  // namespace

void draw_tree(Screen& screen, const Browser& browser) {
  const Browser::State& state = browser.state();
  const Area& area = state.panes.tree;
  for (std::size_t row = 0; row < area.rows && state.tree_top + row < state.tree.nodes().size(); ++row) {
    const std::size_t index = state.tree_top + row;
    const Node& node = state.tree.nodes()[index];
    Style look = look_of_node(node);
    if (index == state.tree.index()) look = state.focus == Focus::tree ? kCursor : kIdleCursor;
    std::string_view arrow = node.can_open() ? "▸ " : "  ";
    if (node.is_open) arrow = "▾ ";
    const std::string text = fmt::format("{:{}}{}{}{}", "", std::min(node.depth, area.columns / 2) + 1, arrow,
                                         signs_of(node, state.marks), node.label);
    screen.put(area.row + row, area.column, fit(text, area.columns), look);
  }
}

void draw_table(Screen& screen, const Browser& browser) {
  const Browser::State& state = browser.state();
  const Area& area = state.panes.table;
  const DirectoryTable& table = state.table;
  if (!area.is_shown()) return;
  const std::vector<PlacedColumn> columns = table.columns(area.columns - 1);
  for (const PlacedColumn& placed : columns) {
    std::string heading = fmt::format("{}{}", placed.column == Column::name ? " " : "", heading_of(placed.column));
    if (table.sorted_by() == placed.column) heading += table.is_descending() ? "▾" : "▴";
    screen.put(area.row, area.column + placed.start, aligned(placed, heading), style::kTitle);
  }
  for (std::size_t index = state.table_top; index < std::min(table.size(), state.table_top + area.rows - 1); ++index)
    draw_row(screen, browser, index, columns);
  if (table.size() != 0) return;
  std::string_view why = table.filter().empty() ? "there is nothing in it" : "no row passes the filter; Esc drops it";
  if (table.needs_search() && table.filter().empty()) why = "the disk has not been searched yet; r does that";
  screen.put(area.row + 1, area.column + 1, why, style::kFaint);
}

void draw_fields(Screen& screen, const Browser& browser) {
  const Browser::State& state = browser.state();
  const Area& area = state.panes.fields;
  if (!area.is_shown()) return;
  std::vector<FieldRow> readings;
  if (state.fields.empty()) {
    readings.push_back(
        {.kind = FieldRow::Kind::title, .name = "No structure here. As numbers:", .style = style::kFaint});
    for (const Interpretation& reading : readings_at_cursor(browser))
      readings.push_back({.kind = FieldRow::Kind::derived, .name = reading.name, .value = reading.shown});
  }
  const std::vector<FieldRow>& rows = state.fields.empty() ? readings : state.fields;
  std::size_t names = 0;
  std::size_t values = 0;
  for (const FieldRow& row : rows) {
    if (row.kind != FieldRow::Kind::title) names = std::max(names, display_width(row.name));
    if (row.kind == FieldRow::Kind::field) values = std::max(values, display_width(printable(row.value)));
  }
  names = std::min(names, area.columns * 3 / 5);
  values = std::min(values, area.columns / 4);
  // Less than this of a meaning says nothing, and the inspector has it whole.
  constexpr std::size_t kLeastMeaning = 12;
  const bool has_meanings = area.columns >= names + values + 3 + kLeastMeaning;
  const std::size_t top = state.fields.empty() ? 0 : state.fields_top;
  for (std::size_t line = 0; line < area.rows && top + line < rows.size(); ++line) {
    const FieldRow& row = rows[top + line];
    const std::size_t end = area.column + area.columns;
    std::size_t column = area.column + 1;
    const auto put = [&](std::string_view text, Style look) {
      if (column < end) column = screen.put(area.row + line, column, text, look, end - column) + 1;
    };
    Style look = row.style;
    if (row.extent.contains(state.cursor)) look = state.focus == Focus::fields ? kCursor : kIdleCursor;
    put(row.kind == FieldRow::Kind::title ? row.name : fit(row.name, names), look);
    const bool is_field = row.kind == FieldRow::Kind::field;
    const bool is_padded = is_field && has_meanings && display_width(printable(row.value)) < values;
    const std::string value = has_meanings ? row.value : in_short(row);
    put(is_padded ? fit(value, values) : value, is_field ? row.style : style::kPlain);
    if (has_meanings) put(row.meaning, style::kFaint);
  }
}

}  // namespace fatinspect::app::browse
