// Turns the browser's state into a screen.
#include "browse/draw.hpp"

#include <algorithm>

#include "fatinspect/text.hpp"
#include "output/looks.hpp"

namespace fatinspect::app::browse {
namespace {

void draw_map(Screen& screen, const Browser& browser, std::size_t inspector_row) {
  const Browser::State& state = browser.state();
  const std::size_t width = state.panes.size.columns - 2;
  for (std::size_t cell = 0; cell < state.map.cells.size(); ++cell) {
    const Look look = look_of(state.map.cells[cell]);
    screen.put(1 + cell / width, 1 + cell % width, {&look.letter, 1}, cell == state.map_cell ? kCursor : look.style);
  }
  const Offset offset = state.map.range.offset + state.map_cell * state.map.cell_bytes;
  screen.put(inspector_row, 1,
             fmt::format("{} from {}", format_size(state.map.cell_bytes), describe_place(browser, offset)),
             style::kTitle);
  screen.put(inspector_row + 1, 1, browser.catalogue().describe_owner(offset));
  std::size_t index = 0;
  for (const auto& [kind, bytes] : state.map.totals) {
    const Look look = look_of(kind);
    const std::size_t row = inspector_row + 2 + index / 3;
    if (row >= inspector_row + Panes::kInspectorRows) break;
    screen.put(row, screen.put(row, 1 + index++ % 3 * 26, {&look.letter, 1}, look.style) + 1,
               fmt::format("{} {}", name_of(kind), format_size(bytes)), {}, 23);
  }
}

void draw_page(Screen& screen, const Browser::State& state) {
  const Page& page = state.page;
  for (std::size_t row = 0; row < state.panes.page_rows() && page.top() + row < page.lines().size(); ++row) {
    const Page::Line& line = page.lines()[page.top() + row];
    if (line.is_first) screen.put(row + 1, 1, page.items()[line.item].label, style::kName, page.text_column() - 1);
    screen.put(row + 1, page.text_column(), line.text, page.selected() == line.item ? kCursor : style::kPlain);
  }
}

void draw_rule(Screen& screen, std::size_t row, std::size_t column, std::size_t width) {
  std::string line;
  for (std::size_t each = 0; each < width; ++each) line += "─";
  screen.put(row, column, line, style::kFaint);
}

void draw_edge(Screen& screen, const Area& area) {
  for (std::size_t row = 0; row < area.rows; ++row)
    screen.put(area.row + row, area.column + area.columns, "│", style::kFaint);
}

void draw_panes(Screen& screen, const Browser& browser) {
  const Panes& panes = browser.state().panes;
  const bool are_fields_left = panes.fields.column == 0;
  if (are_fields_left) draw_fields(screen, browser);
  draw_tree(screen, browser);
  draw_edge(screen, panes.tree.is_shown() ? panes.tree : panes.fields);
  draw_table(screen, browser);
  if (panes.table.is_shown() && panes.bytes.is_shown())
    draw_rule(screen, panes.bytes.row - 1, panes.table.column, panes.table.columns);
  draw_bytes(screen, browser);
  if (are_fields_left) return;
  draw_edge(screen, panes.bytes);
  draw_fields(screen, browser);
}

std::string describe_table(const DirectoryTable& table) {
  if (table.trail().empty()) return "";
  const Node& directory = table.trail().back();
  const std::string name = directory.entry ? directory.entry->path : directory.label;
  if (table.filter().empty()) return fmt::format("{}: {}", name, counted(table.size(), "row"));
  return fmt::format("{}: {} of {} with {}", name, table.size(), counted(table.unfiltered_size(), "row"),
                     table.filter());
}

std::string title_line(const Browser& browser) {
  const Browser::State& state = browser.state();
  std::string view;
  if (state.focus == Focus::page) {
    view = state.page.title();
  } else if (state.focus == Focus::table) {
    view = describe_table(state.table);
  } else if (state.window.file) {
    view = "file " + state.window.file->file.entry.path;
  }
  std::string image = fmt::format(" fatinspect  {}  {}, read-only", browser.options().title,
                                  format_size(browser.disk().image().size()));
  if (view.empty()) return image;
  const std::string both = fmt::format("{}  ·  {}", image, view);
  return display_width(printable(both)) <= state.panes.size.columns ? both : ' ' + view;
}

std::string_view prompt_of(Question question) {
  switch (question) {
    case Question::go_to: return "Go to (0x1BE, s 64, c 5, /path): ";
    case Question::find: return "Find (text, or hex:55 AA): ";
    case Question::filter: return "Filter (name type:jpg verdict:probable >4MiB): ";
    case Question::save: return "Save into the folder: ";
    case Question::save_all: return "Save all files of the table into the folder: ";
    case Question::marks_file: return "Keep the marks in the file: ";
    case Question::note: return "Note: ";
    case Question::none: break;
  }
  return "";
}

/// A long answer loses its start, so that what is being typed shows.
std::string question_line(const Browser::State& state) {
  const std::string_view prompt = prompt_of(state.question);
  std::string_view answer = state.answer;
  while (!answer.empty() && prompt.size() + display_width(answer) + 3 > state.panes.size.columns)
    (void)take_character(answer);
  return fmt::format("{}{}{}▏", prompt, answer.size() == state.answer.size() ? "" : "…", answer);
}

std::string page_hint(const Browser::State& state) {
  const Page& page = state.page;
  if (page.selected()) return "arrows move  Enter go there  any other key closes";
  if (page.lines().size() <= state.panes.page_rows()) return "Any key closes this";
  return fmt::format("lines {} of {}  arrows scroll  any other key closes",
                     span_text(page.top() + 1, state.panes.page_rows()), page.lines().size());
}

std::string last_line(const Browser::State& state) {
  if (state.question != Question::none) return question_line(state);
  if (!state.status.empty()) return state.status;
  if (state.focus == Focus::page) return page_hint(state);
  if (state.focus == Focus::map) return "arrows move  Enter go there  Esc close  q quit";
  std::vector<std::string_view> hints{"Enter follow", "Bksp back", "Tab pane", "t table", "f fields",
                                      "v file",       "g go",      "/ find",   "s save",  "x select",
                                      "b mark",       "p text",    "i facts",  "# hash",  "m map"};
  if (state.focus == Focus::table)
    hints = {"Enter open", "o O sort", "F filter", "f fields", "v file",
             "s save",     "S all",    "p text",   "i facts",  "b mark"};
  if (state.window.file && state.focus == Focus::bytes)
    hints = {"Enter on disk", "Esc back", "x select", "# hash", "s save", "p text", "i facts", "b mark", "g go"};
  std::string line;
  if (const auto range = state.window.selection(); range && state.focus != Focus::tree && state.focus != Focus::table) {
    line = fmt::format("{} selected  ", counted(range->length, "byte"));
    hints = {"# hash", "s save", "b mark", "Esc drop"};
  }
  constexpr std::string_view kLastHints = "? help  q quit";
  for (const std::string_view hint : hints) {
    if (line.size() + hint.size() + kLastHints.size() + 4 > state.panes.size.columns) break;
    line.append(hint).append("  ");
  }
  return line.append(kLastHints);
}

}  // namespace

Screen draw(const Browser& browser) {
  const Browser::State& state = browser.state();
  const ScreenSize size = state.panes.size;
  const std::size_t rule_row = state.panes.body_rows + 1;
  Screen screen{size};
  screen.put(0, 0, fit(title_line(browser), size.columns), kBar);
  // A long message takes the inspector's place, so that none of it is lost.
  std::vector<std::string> message{last_line(state)};
  if (!state.status.empty()) message = wrap_text(message.front(), size.columns - 2);
  message.resize(std::min(message.size(), Panes::kInspectorRows + 1));
  try {
    if (state.focus == Focus::page) {
      draw_page(screen, state);
    } else if (state.focus == Focus::map) {
      draw_rule(screen, rule_row, 0, size.columns);
      draw_map(screen, browser, rule_row + 1);
    } else {
      draw_panes(screen, browser);
      draw_rule(screen, rule_row, 0, size.columns);
      draw_inspector(screen, browser, rule_row + 1);
    }
  } catch (const Error& error) {
    message = {error.what()};
  }
  for (std::size_t index = 0; index < message.size(); ++index) {
    const std::size_t row = size.rows - message.size() + index;
    screen.clear(row);
    screen.put(row, 0, fit(' ' + message[index], size.columns), kBar);
  }
  return screen;
}

}  // namespace fatinspect::app::browse
