#include "browse/browser.hpp"

#include <algorithm>

namespace fatinspect::app::browse {
namespace {

Key from_vi(Key pressed) {
  switch (pressed) {
    case 'h': return key::kLeft;
    case 'j': return key::kDown;
    case 'k': return key::kUp;
    case 'l': return key::kRight;
    case 'B' - '@': return key::kPageUp;
    case 'F' - '@':
    case ' ': return key::kPageDown;
    case 'G': return key::kEnd;
    default: return pressed;
  }
}

/// Where a key leads among `count` cells that are shown in rows.
std::uint64_t step(Key pressed, std::uint64_t at, std::uint64_t count, std::uint64_t row, std::uint64_t rows) {
  switch (pressed) {
    case key::kLeft: return at == 0 ? at : at - 1;
    case key::kRight: return std::min(at + 1, count - 1);
    case key::kUp: return at < row ? at : at - row;
    case key::kDown: return std::min(at + row, count - 1);
    case key::kPageUp: return at < row * rows ? at % row : at - row * rows;
    case key::kPageDown: return std::min(at + row * rows, count - 1);
    case key::kHome: return 0;
    case key::kEnd: return count - 1;
    default: return at;
  }
}

}  // namespace

Panes::Panes(ScreenSize screen, std::uint64_t image_size)
    : size{std::max<std::size_t>(screen.columns, 60), std::max<std::size_t>(screen.rows, 12)},
      body_rows(size.rows - kInspectorRows - 3),
      address_digits(std::max<std::size_t>(8, fmt::format("{:X}", image_size).size())),
      row_bytes(size.columns >= address_digits + 92 ? 16 : 8),
      tree_columns(std::min<std::size_t>(size.columns - (address_digits + 4 * row_bytes + 6), 60)) {}

Browser::Browser(const Disk& disk, const Layout& layout, Options options)
    : disk_(disk),
      layout_(layout),
      options_(std::move(options)),
      state_{.tree = Tree{disk, layout}, .panes = Panes{{}, disk.image().size()}},
      inspector_(disk.image(), layout) {
  if (options_.start) {
    state_.tree.select(*options_.start, 0);
    state_.tree.open();
  }
  state_.cursor = state_.top = std::min(state_.tree.selected().offset, disk.image().size() - 1);
  scroll();
}

void Browser::resize(ScreenSize size) {
  state_.panes = Panes{size, disk_.image().size()};
  if (state_.focus == Focus::map) show_map();
  scroll();
}

bool Browser::press(Key pressed) {
  state_.status.clear();
  try {
    if (state_.question != Question::none) {
      type(pressed);
    } else if (state_.focus == Focus::help) {
      state_.focus = beneath_;
    } else if (pressed == 'q') {
      return false;
    } else if (state_.focus == Focus::map) {
      press_in_map(from_vi(pressed));
    } else {
      command(from_vi(pressed));
    }
  } catch (const Error& error) {
    state_.status = error.what();
  }
  scroll();
  return true;
}

void Browser::command(Key pressed) {
  switch (pressed) {
    case key::kTab: state_.focus = state_.focus == Focus::tree ? Focus::bytes : Focus::tree; return;
    case key::kEscape: state_.focus = Focus::tree; return;
    case key::kBackspace: return go_back();
    case '?': beneath_ = std::exchange(state_.focus, Focus::help); return;
    case 'm':
      show_map();
      beneath_ = std::exchange(state_.focus, Focus::map);
      return;
    case ':':
    case 'g': return ask(Question::go_to);
    case '/': return ask(Question::find);
    case 's': return ask(Question::save);
    case 'n':
    case 'N': return find(pressed == 'n');
    default: return state_.focus == Focus::tree ? press_in_tree(pressed) : press_in_bytes(pressed);
  }
}

void Browser::press_in_tree(Key pressed) {
  Tree& tree = state_.tree;
  const bool opens = tree.selected().can_open() && !tree.selected().is_open;
  if ((pressed == key::kEnter || pressed == key::kRight) && opens) return tree.open();
  if (pressed == key::kEnter) return jump(tree.selected().offset);
  if (pressed < key::kUp) return;
  if (pressed == key::kLeft) {
    tree.close();
  } else {
    tree.move_to(step(pressed, tree.index(), tree.nodes().size(), 1, state_.panes.body_rows));
  }
  if (tree.selected().offset >= disk_.image().size()) throw Error("this lies beyond the end of the image");
  state_.cursor = state_.top = tree.selected().offset;
}

void Browser::press_in_bytes(Key pressed) {
  if (pressed != key::kEnter) {
    state_.cursor = step(pressed, state_.cursor, disk_.image().size(), state_.panes.row_bytes, state_.panes.body_rows);
  } else if (const auto found = inspector_.pointer_at(state_.cursor)) {
    jump(found->offset);
  } else {
    state_.status = "nothing here points anywhere";
  }
}

void Browser::press_in_map(Key pressed) {
  const Overview& map = state_.map;
  state_.map_cell =
      step(pressed, state_.map_cell, map.cells.size(), state_.panes.size.columns - 2, state_.panes.body_rows);
  if (pressed != key::kEnter && pressed != key::kEscape && pressed != key::kBackspace && pressed != 'm') return;
  state_.focus = beneath_;
  if (pressed == key::kEnter) jump(map.range.offset + state_.map_cell * map.cell_bytes);
}

void Browser::jump(Offset target) {
  if (target >= disk_.image().size())
    throw Error(
        fmt::format("offset {} is beyond the end of the image, which has {} bytes", target, disk_.image().size()));
  history_.push_back(
      {state_.cursor, state_.top, state_.focus, state_.tree.selected().offset, state_.tree.selected().depth});
  if (target - state_.top >= state_.panes.row_bytes * state_.panes.body_rows) state_.top = target;
  state_.cursor = target;
  state_.focus = Focus::bytes;
}

void Browser::go_back() {
  if (history_.empty()) throw Error("this is where you started");
  state_.cursor = history_.back().cursor;
  state_.top = history_.back().top;
  state_.focus = history_.back().focus;
  state_.tree.select(history_.back().node, history_.back().depth);
  history_.pop_back();
}

void Browser::show_map() {
  const Extent image{0, disk_.image().size()};
  Extent range = image;
  std::uint64_t unit = disk_.table().sector_size;
  for (const Volume& volume : layout_.volumes()) {
    const Geometry& geometry = volume.geometry();
    const bool is_meant = layout_.volumes().size() == 1 || geometry.extent().contains(state_.cursor);
    if (!is_meant || geometry.data_area().within(image).length == 0) continue;
    range = geometry.data_area().within(image);
    unit = geometry.cluster_bytes();
  }
  state_.map = survey(layout_, range, (state_.panes.size.columns - 2) * state_.panes.body_rows, unit);
  state_.map_cell = range.contains(state_.cursor) ? (state_.cursor - range.offset) / state_.map.cell_bytes : 0;
}

void Browser::scroll() {
  const Panes& panes = state_.panes;
  const auto keep_in_view = [&](std::uint64_t top, std::uint64_t row) {
    return std::clamp<std::uint64_t>(top, row - std::min<std::uint64_t>(row, panes.body_rows - 1), row);
  };
  state_.top = keep_in_view(state_.top / panes.row_bytes, state_.cursor / panes.row_bytes) * panes.row_bytes;
  state_.tree_top = keep_in_view(state_.tree_top, state_.tree.index());
}

}  // namespace fatinspect::app::browse
