// What follows from any change: the panes keep in step, and each keeps its cursor in view.
#include <algorithm>

#include "browse/browser.hpp"

namespace fatinspect::app::browse {

void Browser::settle() {
  State& state = state_;
  if (state.focus == Focus::page || state.focus == Focus::map) return;
  if (state.focus == Focus::table) table_follows_tree_ = false;
  if (state.focus != Focus::bytes) fields_in_front_ = state.focus == Focus::fields;
  const Panes& panes = state.panes = Panes{
      state.panes.size, disk().image().size(), {state.focus == Focus::table, fields_in_front_ && !state.window.file}};
  place_cursor();
  attempt([&] { search_if_needed(); });
  attempt([&] {
    if (panes.table.is_shown() && std::exchange(table_follows_tree_, false)) let_table_follow_tree();
  });

  Window& window = state.window;
  window.top =
      keep_in_view(window.top / panes.row_bytes, window.position / panes.row_bytes, panes.bytes.rows) * panes.row_bytes;
  state.tree_top = keep_in_view(state.tree_top, state.tree.index(), panes.body_rows);
  if (panes.table.is_shown()) {
    const std::size_t rows = panes.table.rows - 1;
    const std::size_t last_top = state.table.size() - std::min(state.table.size(), rows);
    state.table_top = keep_in_view(std::min(state.table_top, last_top), state.table.index(), rows);
    attempt([&] { state.table.identify_rows(state.table_top, rows); });
  }
  state.fields.clear();
  if (panes.fields.is_shown()) attempt([&] { read_fields(); });
}

void Browser::place_cursor() {
  const Window& window = state_.window;
  state_.cursor = window.position;
  if (window.file) state_.cursor = window.file->bytes.offset_of(window.position).value_or(window.file->node.offset);
}

void Browser::search() {
  if (catalogue_.lost() != nullptr) return;
  has_tried_search_ = true;
  catalogue_.search();
  state_.table.reload();
}

void Browser::search_if_needed() {
  if (has_tried_search_) return;
  const bool is_in_table = state_.focus == Focus::table;
  const bool is_on_disk = !is_in_table && state_.focus != Focus::tree && !state_.window.file && !state_.window.anchor;
  if (!(is_in_table && state_.table.needs_search()) && !(is_on_disk && catalogue_.needs_search(state_.cursor))) return;
  try {
    search();
  } catch (const Stopped&) {
    state_.status = "stopped; r looks for deleted, orphan and carved files again";
  }
}

void Browser::let_table_follow_tree() {
  std::vector<Node> trail = state_.tree.trail();
  if (trail.empty()) {
    const std::span<const Volume> volumes = catalogue_.layout().volumes();
    const Volume* volume = state_.tree.selected().volume;
    if (volume == nullptr && !volumes.empty()) volume = &volumes.front();
    trail.push_back(volume != nullptr ? node_of(*volume, volume->root()) : lost_files_node());
  }
  state_.table.show(std::move(trail));
  state_.table.select(state_.tree.selected());
}

void Browser::read_fields() {
  std::vector<FieldRow>& rows = state_.fields;
  if (!state_.window.file) rows = rows_of(catalogue_.structures_at(state_.cursor));
  const std::size_t height = state_.panes.fields.rows;
  std::size_t& top = state_.fields_top;
  top = std::min(top, rows.size() - std::min(rows.size(), height));
  const auto is_field = [](const FieldRow& row) { return row.kind == FieldRow::Kind::field; };
  const auto here = std::ranges::find_if(rows, [&](const FieldRow& row) { return row.extent.contains(state_.cursor); });
  if (here == rows.end()) return;
  const auto index_of = [&](auto row) { return static_cast<std::size_t>(row - rows.begin()); };
  // The cursor can't reach a title or a derived value, so those come into view with the field beside them. The first
  // field brings along all of its structure that fits.
  const bool is_first = !is_field(*std::prev(here));
  const auto end = std::find_if(std::next(here), rows.end(), [&](const FieldRow& row) {
    return row.kind == FieldRow::Kind::title || (is_field(row) && !is_first);
  });
  top = keep_in_view(top, index_of(end) - 1, height);
  if (is_first) top = keep_in_view(top, index_of(here) - 1, height);
  top = keep_in_view(top, index_of(here), height);
}

}  // namespace fatinspect::app::browse
