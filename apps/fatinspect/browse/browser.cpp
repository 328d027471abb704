#include "browse/browser.hpp"

#include <algorithm>

#include "browse/pages.hpp"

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

bool moves(Key pressed) { return pressed >= key::kUp && pressed <= key::kEnd; }

/// After the last column comes the order on disk.
std::optional<Column> column_after(std::optional<Column> column) {
  if (!column) return Column::name;
  if (column == Column::verdict) return {};
  return static_cast<Column>(static_cast<int>(*column) + 1);
}

}  // namespace

std::optional<Extent> Browser::Window::selection() const {
  if (!anchor) return {};
  const auto [first, last] = std::minmax(*anchor, position);
  return Extent{first, last - first + 1};
}

Browser::Browser(const Disk& disk, const Layout& layout, Options options)
    : options_(std::move(options)),
      catalogue_(disk, layout, options_.keep_going),
      saver_(catalogue_, options_.title, options_.zone),
      state_{.tree = Tree{catalogue_},
             .table = DirectoryTable{catalogue_, options_.zone},
             .panes = Panes{{}, disk.image().size()},
             .marks = options_.marks} {
  attempt([&] {
    if (options_.start) {
      state_.tree.select([&](const Node& node) { return node.depth == 0 && node.offset == options_.start; });
      state_.tree.open();
    }
    point_at(state_.tree.selected());
  });
  settle();
}

const Image& Browser::source() const {
  if (state_.window.file) return state_.window.file->bytes;
  return disk().image();
}

const Node* Browser::selected_node() const {
  if (state_.focus == Focus::tree) return &state_.tree.selected();
  return state_.focus == Focus::table ? state_.table.selected() : nullptr;
}

void Browser::resize(ScreenSize size) {
  const Panes panes{size, disk().image().size()};
  if (panes.size.columns == state_.panes.size.columns && panes.size.rows == state_.panes.size.rows) return;
  state_.panes = panes;
  if (state_.focus == Focus::map) attempt([&] { show_map(); });
  if (state_.focus == Focus::page) state_.page.lay_out(panes);
  settle();
}

void Browser::attempt(const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    state_.status = error.what();
  } catch (const Stopped&) {
    state_.status = "stopped";
  }
}

bool Browser::handle(const Input& input) {
  const bool is_asking = state_.question != Question::none;
  if (input.key == 'q' && !is_asking && state_.focus != Focus::page) return false;
  state_.status.clear();
  attempt([&] {
    if (is_asking) {
      type(input.key);
    } else if (input.is_mouse()) {
      use_mouse(input);
    } else if (state_.focus == Focus::page || state_.focus == Focus::map) {
      press_in(state_.focus, from_vi(input.key));
    } else {
      command(from_vi(input.key));
    }
  });
  settle();
  return true;
}

void Browser::command(Key pressed) {
  switch (pressed) {
    case key::kTab: state_.focus = state_.focus == Focus::bytes ? Focus::tree : Focus::bytes; return;
    case key::kEscape: return escape();
    case key::kBackspace:
      if (state_.focus == Focus::table && state_.table.trail().size() > 1) return press_in_table(key::kLeft);
      return go_back();
    case '?': return show_page(help_page());
    case 'm':
      show_map();
      beneath_ = std::exchange(state_.focus, Focus::map);
      return;
    case 't': return show_table();
    case 'f': return show_fields();
    case 'v': return show_file();
    case 'i': {
      const Node node = current_file();
      return show_page(facts_page(catalogue_, node, catalogue_.file_of(node), options_.zone));
    }
    case 'p': {
      const Node node = current_file();
      return show_page(text_page(catalogue_, node, file_with_bytes(node)));
    }
    case 'r': search(); return show_page(search_page(*catalogue_.lost()));
    case 'x':
      state_.window.anchor = state_.window.anchor ? std::nullopt : std::optional{state_.window.position};
      state_.focus = Focus::bytes;
      return;
    case '#': return show_page(hash_page(catalogue_, selection_or_file()));
    case ':':
    case 'g': return ask(Question::go_to);
    case '/': return ask(Question::find);
    case 's': return ask(Question::save);
    case 'S': return ask(Question::save_all);
    case 'b': return start_mark();
    case 'B': return show_marks();
    case 'n':
    case 'N': return find(pressed == 'n');
    default: return press_in(state_.focus, pressed);
  }
}

void Browser::press_in(Focus pane, Key pressed) {
  switch (pane) {
    case Focus::tree: return press_in_tree(pressed);
    case Focus::table: return press_in_table(pressed);
    case Focus::fields: return press_in_fields(pressed);
    case Focus::map: return press_in_map(pressed);
    case Focus::page: return press_in_page(pressed);
    case Focus::bytes: break;
  }
  if (pressed == key::kEnter) return follow();
  Window& window = state_.window;
  window.position = step(pressed, window.position, source().size(), state_.panes.row_bytes, state_.panes.bytes.rows);
}

void Browser::press_in_tree(Key pressed) {
  Tree& tree = state_.tree;
  const Node& node = tree.selected();
  if ((pressed == key::kEnter || pressed == key::kRight) && node.can_open() && !node.is_open) {
    if (node.kind == Node::Kind::folder) search();
    const std::size_t before = tree.nodes().size();
    tree.open();
    if (tree.nodes().size() == before) state_.status = "there is nothing in it";
    return;
  }
  if (pressed == key::kEnter && node.kind == Node::Kind::folder) return show_table();
  if (pressed == key::kEnter) {
    catalogue_.remember(node);
    return jump(node.offset);
  }
  if (!moves(pressed)) return;
  if (pressed == key::kLeft) {
    tree.close();
  } else {
    tree.move_to(step(pressed, tree.index(), tree.nodes().size(), 1, state_.panes.body_rows));
  }
  table_follows_tree_ = true;
  point_at(tree.selected());
}

void Browser::press_in_table(Key pressed) {
  DirectoryTable& table = state_.table;
  const Node* const node = table.selected();
  std::vector<Node> trail = table.trail();
  const bool opens = pressed == key::kEnter || pressed == key::kRight;
  if (pressed == 'F') return ask(Question::filter);
  if (pressed == 'o') {
    table.sort(column_after(table.sorted_by()), false);
  } else if (pressed == 'O') {
    table.sort(table.sorted_by(), !table.is_descending());
  } else if (pressed == key::kLeft) {
    if (trail.size() < 2) return;
    const Node left = trail.back();
    trail.pop_back();
    table.show(std::move(trail));
    table.select(left);
  } else if (opens && node != nullptr && node->can_open()) {
    trail.push_back(*node);
    if (trail.back().kind == Node::Kind::folder) search();
    table.show(std::move(trail));
  } else if (opens && node != nullptr) {
    catalogue_.remember(*node);
    return jump(node->offset);
  } else if (moves(pressed)) {
    table.move_to(step(pressed, table.index(), table.size(), 1, state_.panes.table.rows - 1));
  }
  if (const Node* now = table.selected()) point_at(*now);
}

void Browser::press_in_fields(Key pressed) {
  if (pressed == key::kEnter) return follow();
  std::vector<Offset> starts;
  for (const FieldRow& row : state_.fields) {
    if (row.extent.length != 0 && row.extent.offset < disk().image().size()) starts.push_back(row.extent.offset);
  }
  if (starts.empty() || !moves(pressed) || state_.window.file) return;
  const auto here =
      std::ranges::find_if(state_.fields, [&](const FieldRow& row) { return row.extent.contains(state_.cursor); });
  std::size_t index = 0;
  if (here != state_.fields.end())
    index = static_cast<std::size_t>(std::ranges::find(starts, here->extent.offset) - starts.begin());
  state_.window.position = starts[step(pressed, index, starts.size(), 1, state_.panes.fields.rows)];
}

void Browser::press_in_map(Key pressed) {
  const Overview& map = state_.map;
  state_.map_cell =
      step(pressed, state_.map_cell, map.cells.size(), state_.panes.size.columns - 2, state_.panes.body_rows);
  if (pressed != key::kEnter && pressed != key::kEscape && pressed != key::kBackspace && pressed != 'm') return;
  state_.focus = beneath_;
  if (pressed == key::kEnter) jump(map.range.offset + state_.map_cell * map.cell_bytes);
}

void Browser::press_in_page(Key pressed) {
  Page& page = state_.page;
  if (moves(pressed)) return page.move(pressed);
  state_.focus = beneath_;
  if (pressed == key::kEnter && page.selected()) jump(*page.items()[*page.selected()].target);
}

void Browser::escape() {
  if (state_.window.anchor) {
    state_.window.anchor.reset();
  } else if (state_.window.file && state_.focus == Focus::bytes) {
    go_back();
  } else if (state_.focus == Focus::table && !state_.table.filter().empty()) {
    state_.table.set_filter("");
  } else {
    state_.focus = Focus::tree;
  }
}

void Browser::follow() {
  // From a file's view, Enter shows the same byte on the disk.
  if (state_.window.file) return jump(state_.cursor);
  const auto pointer = catalogue_.pointer_at(state_.cursor);
  if (!pointer) throw Error("nothing here points anywhere");
  const Focus focus = state_.focus;
  jump(pointer->offset);
  if (focus == Focus::fields && catalogue_.structure_at(pointer->offset)) state_.focus = focus;
}

void Browser::point_at(const Node& node) {
  if (node.kind == Node::Kind::folder) return;
  if (node.offset >= disk().image().size()) throw Error("this lies beyond the end of the image");
  catalogue_.remember(node);
  const bool has_slots = node.entry && !node.entry->slots.empty();
  state_.window = {.position = node.offset, .top = has_slots ? node.entry->slots.front() : node.offset};
}

void Browser::remember_place() { history_.push_back({state_.window, state_.focus, state_.tree.selected()}); }

void Browser::jump(Offset target) {
  if (target >= disk().image().size())
    throw Error(
        fmt::format("offset {} is beyond the end of the image, which has {} bytes", target, disk().image().size()));
  remember_place();
  Window& window = state_.window;
  if (window.file) window = {.top = target};
  if (target - window.top >= state_.panes.row_bytes * state_.panes.body_rows) window.top = target;
  window.position = target;
  state_.focus = Focus::bytes;
}

void Browser::go_back() {
  if (history_.empty()) throw Error("this is where you started");
  const Place place = std::move(history_.back());
  history_.pop_back();
  state_.window = place.window;
  state_.focus = place.focus;
  state_.tree.select([&](const Node& node) { return node.depth == place.node.depth && node.is_same_as(place.node); });
}

void Browser::show_map() {
  const Extent image{0, disk().image().size()};
  Extent range = image;
  std::uint64_t unit = disk().table().sector_size;
  for (const Volume& volume : catalogue_.layout().volumes()) {
    const Geometry& geometry = volume.geometry();
    const bool is_meant = catalogue_.layout().volumes().size() == 1 || geometry.extent().contains(state_.cursor);
    if (!is_meant || geometry.data_area().within(image).length == 0) continue;
    range = geometry.data_area().within(image);
    unit = geometry.cluster_bytes();
  }
  state_.map = survey(catalogue_.layout(), range, (state_.panes.size.columns - 2) * state_.panes.body_rows, unit);
  state_.map_cell = range.contains(state_.cursor) ? (state_.cursor - range.offset) / state_.map.cell_bytes : 0;
}

void Browser::show_page(Page page) {
  state_.page = std::move(page);
  state_.page.lay_out(state_.panes);
  beneath_ = std::exchange(state_.focus, Focus::page);
}

void Browser::show_table() {
  if (state_.focus == Focus::table) {
    state_.focus = Focus::tree;
    return;
  }
  if (table_follows_tree_) let_table_follow_tree();
  state_.focus = Focus::table;
  if (const Node* node = state_.table.selected()) point_at(*node);
}

void Browser::show_fields() {
  if (state_.focus == Focus::fields) {
    state_.focus = Focus::bytes;
    return;
  }
  if (const Node* node = selected_node()) point_at(*node);
  place_cursor();
  if (selected_node() != nullptr || state_.window.file) jump(state_.cursor);
  state_.focus = Focus::fields;
}

void Browser::show_file() {
  if (state_.window.file && state_.focus == Focus::bytes) return go_back();
  const Node node = current_file();
  auto view = std::make_shared<const FileView>(disk().image(), node, file_with_bytes(node));
  remember_place();
  const std::uint64_t position = view->bytes.position_of(state_.cursor).value_or(0);
  state_.window = {.file = std::move(view), .position = position, .top = position};
  state_.focus = Focus::bytes;
}

}  // namespace fatinspect::app::browse
