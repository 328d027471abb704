// Turns the browser's state into a screen.
#include <algorithm>
#include <array>

#include "browse/browser.hpp"
#include "fatinspect/text.hpp"
#include "output/locations.hpp"
#include "output/looks.hpp"

namespace fatinspect::app::browse {
namespace {

constexpr std::uint64_t kInterpretedBytes = 12;
constexpr Style kBar{"7"};
constexpr Style kCursor{"1;7"};
constexpr Style kIdleCursor{"1;4"};
constexpr std::array kFieldStyles{Style{"36"}, Style{"33"}, Style{"32"}, Style{"35"}, Style{"1;34"}};

constexpr std::array<std::pair<std::string_view, std::string_view>, 12> kHelp{{
    {"arrows, h j k l", "move; in the tree, right opens and left closes"},
    {"PgUp PgDn Home End", "move further; also Ctrl-B, Ctrl-F and G"},
    {"Enter", "in the tree, open or show; on a pointer, follow it"},
    {"Backspace", "go back"},
    {"Tab", "change between the tree and the bytes"},
    {"g or :", "go to 0x1BE, sector 64 (s 64), cluster 5 (c 5) or /path"},
    {"/", "find text in any case, or bytes as hex:55 AA"},
    {"n N", "the next hit, the one before"},
    {"m", "the cluster map; Enter goes to a cell"},
    {"s", "save the file; a deleted one (✗) is recovered"},
    {"Esc", "stop a search, leave a question or the map"},
    {"q", "quit"},
}};

void draw_tree(Screen& screen, const Browser::State& state) {
  const std::size_t width = state.panes.tree_columns;
  for (std::size_t row = 0; row < state.panes.body_rows; ++row) {
    if (const std::size_t index = state.tree_top + row; index < state.tree.nodes().size()) {
      const Node& node = state.tree.nodes()[index];
      const bool deleted = node.entry && node.entry->deleted;
      const bool problem = node.kind == Node::Kind::problem;
      Style look = node.can_open() ? style::kDirectory : style::kPlain;
      if (deleted || problem) look = style::kBad;
      if (index == state.tree.index()) look = state.focus == Focus::tree ? kCursor : kIdleCursor;
      const std::string_view arrow = node.is_open ? "▾ " : node.can_open() ? "▸ " : "  ";
      const std::string_view mark = deleted ? "✗ " : problem ? "! " : "";
      screen.put(
          row + 1, 0,
          fit(fmt::format("{:{}}{}{}{}", "", std::min(node.depth, width / 2) + 1, arrow, mark, node.label), width),
          look);
    }
    screen.put(row + 1, width, "│", style::kFaint);
  }
}

/// For each byte of `shown`, the colour of its field.
std::vector<Style> colour_fields(const Inspector& inspector, Extent shown) {
  constexpr std::uint64_t kSmallestStep = 32;  // no structure starts between two of these after a gap
  std::vector<Style> styles(shown.length);
  for (Offset at = shown.offset; at < shown.end();) {
    const auto structure = inspector.structure_at(at);
    if (!structure) {
      at += kSmallestStep - at % kSmallestStep;
      continue;
    }
    std::size_t turn = structure->extent.offset / std::max<std::uint64_t>(structure->extent.length, 1);
    for (const Field& field : structure->fields) {
      const Extent part = field.extent().within(shown);
      const Style look = kFieldStyles[turn++ % kFieldStyles.size()];
      for (Offset each = part.offset; each < part.end(); ++each) styles[each - shown.offset] = look;
    }
    at = std::max(at + 1, structure->extent.end());
  }
  return styles;
}

void draw_bytes(Screen& screen, const Browser& browser) {
  const Browser::State& state = browser.state();
  const Panes& panes = state.panes;
  const Image& image = browser.disk().image();
  const Extent shown = Extent{state.top, panes.row_bytes * panes.body_rows}.within({0, image.size()});
  const Buffer bytes = image.read(shown);
  const std::vector<Extent> unreadable = image.unreadable();
  const std::vector<Style> styles = colour_fields(browser.inspector(), shown);
  for (std::size_t start = 0, row = 1; start < bytes.size(); start += panes.row_bytes, ++row) {
    const std::size_t left =
        2 + screen.put(row, panes.tree_columns + 2, fmt::format("{:0{}X}", shown.offset + start, panes.address_digits),
                       style::kFaint);
    for (const bool as_text : {false, true}) {
      for (std::size_t index = start; index < std::min(bytes.size(), start + panes.row_bytes); ++index) {
        const Offset at = shown.offset + index;
        const bool is_lost = std::ranges::any_of(unreadable, [&](Extent bad) { return bad.contains(at); });
        Style look = styles[index].code.empty() && bytes[index] == 0 ? style::kFaint : styles[index];
        if (at == state.cursor) look = state.focus == Focus::bytes ? kCursor : kIdleCursor;
        if (as_text) {
          const char letter = bytes[index] >= ' ' && bytes[index] <= '~' ? static_cast<char>(bytes[index]) : '.';
          screen.put(row, left + 3 * panes.row_bytes + 1 + index - start, {&letter, 1}, look);
        } else {
          screen.put(row, left + 3 * (index - start), is_lost ? "??" : fmt::format("{:02X}", bytes[index]), look);
        }
      }
    }
  }
}

std::string describe_selection(const Browser& browser) {
  const Node& node = browser.state().tree.selected();
  if (!node.entry || node.entry->is_root()) return node.label;
  const Entry& entry = *node.entry;
  const TimeZone& zone = browser.options().zone;
  return fmt::format(
      "{}{}, {}, modified {}", entry.deleted ? "deleted: " : "", entry.path,
      entry.kind == EntryKind::dir ? "directory" : counted(entry.size, "byte"),
      entry.modified ? iso8601(zone.is_set() ? zone.apply(*entry.modified) : *entry.modified) : "at no valid time");
}

std::string describe_place(const Browser& browser, const Location& location) {
  return fmt::format("offset {} (0x{:X}), sector {}{}", location.offset, location.offset,
                     location.offset / browser.disk().table().sector_size,
                     location.cluster
                         ? fmt::format(", {}cluster {}", location.region.kind == RegionKind::fat ? "entry for " : "",
                                       location.cluster->number)
                         : "");
}

std::string describe_pointer(const Browser& browser, const Pointer& pointer) {
  switch (pointer.kind) {
    case Pointer::Kind::entry: return "the entry of " + pointer.name;
    case Pointer::Kind::next_field: return "the next pointer, " + pointer.name;
    case Pointer::Kind::target: break;
  }
  if (pointer.offset >= browser.disk().image().size()) return "beyond the end of the image";
  return describe(browser.inspector().locate(pointer.offset));
}

void draw_inspector(Screen& screen, const Browser& browser, std::size_t row) {
  const Browser::State& state = browser.state();
  Location location = browser.inspector().locate(state.cursor);
  location.field.reset();
  const auto structure = browser.inspector().structure_at(state.cursor);
  const Field* field = structure ? structure->field_at(state.cursor) : nullptr;
  screen.put(row, 1, describe_place(browser, location), style::kTitle);
  screen.put(row + 1, 1, describe(location), location.deleted ? style::kBad : style::kPlain);
  if (field != nullptr) {
    const std::size_t after = screen.put(row + 2, 1, field->name, style::kName);
    screen.put(row + 2, after + 2,
               fmt::format("{}{}{}", field->shown, field->shown.empty() ? "" : "  ", field->meaning));
  }
  if (state.focus == Focus::tree) {
    screen.put(row + 3, 1, describe_selection(browser), style::kGood);
  } else if (const auto pointer = browser.inspector().pointer_at(state.cursor)) {
    screen.put(row + 3, 1, fmt::format("Enter → 0x{:X}: {}", pointer->offset, describe_pointer(browser, *pointer)),
               style::kGood);
  }

  std::size_t line = row + 4;
  std::size_t column = 1;
  for (const Interpretation& reading : browser.inspector().interpret_at(location, kInterpretedBytes)) {
    const std::size_t width = reading.name.size() + 1 + display_width(printable(reading.shown));
    if (column + width > state.panes.size.columns) {
      if (line == row + 5) continue;
      ++line;
      column = 1;
    }
    column = screen.put(line, screen.put(line, column, reading.name, style::kFaint) + 1, reading.shown) + 2;
  }
}

void draw_map(Screen& screen, const Browser& browser, std::size_t inspector_row) {
  const Browser::State& state = browser.state();
  const std::size_t width = state.panes.size.columns - 2;
  for (std::size_t cell = 0; cell < state.map.cells.size(); ++cell) {
    const Look look = look_of(state.map.cells[cell]);
    screen.put(1 + cell / width, 1 + cell % width, {&look.letter, 1}, cell == state.map_cell ? kCursor : look.style);
  }
  const Location location = browser.inspector().locate(state.map.range.offset + state.map_cell * state.map.cell_bytes);
  screen.put(inspector_row, 1,
             fmt::format("{} from {}", format_size(state.map.cell_bytes), describe_place(browser, location)),
             style::kTitle);
  screen.put(inspector_row + 1, 1, describe(location));
  std::size_t index = 0;
  for (const auto& [kind, bytes] : state.map.totals) {
    const Look look = look_of(kind);
    const std::size_t row = inspector_row + 2 + index / 3;
    if (row >= inspector_row + Panes::kInspectorRows) break;
    screen.put(row, screen.put(row, 1 + index++ % 3 * 26, {&look.letter, 1}, look.style) + 1,
               fmt::format("{} {}", name_of(kind), format_size(bytes)), {}, 23);
  }
}

std::string last_line(const Browser::State& state) {
  switch (state.question) {
    case Question::go_to: return "Go to (0x1BE, s 64, c 5, /path): " + state.answer + "▏";
    case Question::find: return "Find (text, or hex:55 AA): " + state.answer + "▏";
    case Question::save: return "Save into the folder: " + state.answer + "▏";
    case Question::none: break;
  }
  if (!state.status.empty()) return state.status;
  if (state.focus == Focus::help) return "Any key closes the help";
  if (state.focus == Focus::map) return "arrows move  Enter go there  Esc close  q quit";
  return "Enter follow  Bksp back  Tab pane  g go  / find  m map  s save  ? help  q quit";
}

}  // namespace

Screen draw(const Browser& browser) {
  const Browser::State& state = browser.state();
  const ScreenSize size = state.panes.size;
  const std::size_t rule_row = state.panes.body_rows + 1;
  Screen screen{size};
  screen.put(0, 0,
             fit(fmt::format(" fatinspect  {}  {}, read-only", browser.options().title,
                             format_size(browser.disk().image().size())),
                 size.columns),
             kBar);
  std::string message = last_line(state);
  try {
    if (state.focus == Focus::help) {
      for (std::size_t index = 0; index < kHelp.size() && index + 3 < size.rows; ++index) {
        screen.put(index + 2, 2, kHelp[index].first, style::kName);
        screen.put(index + 2, 22, kHelp[index].second);
      }
    } else {
      for (std::size_t column = 0; column < size.columns; ++column) screen.put(rule_row, column, "─", style::kFaint);
      if (state.focus == Focus::map) {
        draw_map(screen, browser, rule_row + 1);
      } else {
        draw_tree(screen, state);
        draw_bytes(screen, browser);
        draw_inspector(screen, browser, rule_row + 1);
      }
    }
  } catch (const Error& error) {
    message = error.what();
  }
  screen.put(size.rows - 1, 0, fit(' ' + message, size.columns), kBar);
  return screen;
}

}  // namespace fatinspect::app::browse
