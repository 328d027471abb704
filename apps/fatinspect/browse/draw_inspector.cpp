// The rows below the panes, which say what the cursor is on.
#include "browse/draw.hpp"
#include "browse/pages.hpp"
#include "fatinspect/text.hpp"

namespace fatinspect::app::browse {
namespace {

constexpr std::size_t kColumnsForWholeTimes = 115;

std::string describe_pointer(const Browser& browser, const Pointer& pointer) {
  switch (pointer.kind) {
    case Pointer::Kind::entry: return "the entry of " + pointer.name;
    case Pointer::Kind::next_field: return "the next pointer, " + pointer.name;
    case Pointer::Kind::target: break;
  }
  if (pointer.offset >= browser.disk().image().size()) return "beyond the end of the image";
  return browser.catalogue().describe_owner(pointer.offset);
}

void draw_readings(Screen& screen, const Browser& browser, std::size_t row) {
  std::size_t line = row;
  std::size_t column = 1;
  for (const Interpretation& reading : readings_at_cursor(browser)) {
    const std::size_t width = reading.name.size() + 1 + display_width(printable(reading.shown));
    if (column + width > browser.state().panes.size.columns) {
      if (line != row) continue;
      ++line;
      column = 1;
    }
    column = screen.put(line, screen.put(line, column, reading.name, style::kFaint) + 1, reading.shown) + 2;
  }
}

/// In the rows from `row` to before `end`.
void draw_verdict(Screen& screen, const Browser& browser, const Node& node, std::size_t row, std::size_t end) {
  const Recovery* file = browser.catalogue().recovery_of(node);
  if (file == nullptr) {
    screen.put(row, 1, "deleted; i gives its verdict, and r those of all files", style::kFaint);
    return;
  }
  const std::size_t column =
      screen.put(row, 1, fmt::format("{}:", name_of(file->verdict)), colour_of(file->verdict)) + 1;
  constexpr std::string_view kMore = " … (i)";
  const std::size_t width = browser.state().panes.size.columns - column - display_width(kMore);
  const std::vector<std::string> lines = wrap_text(file->evidence, width);
  for (std::size_t index = 0; index < lines.size() && row + index < end; ++index) {
    const bool is_cut = row + index + 1 == end && index + 1 < lines.size();
    screen.put(row + index, column, lines[index] + std::string{is_cut ? kMore : ""});
  }
}

void draw_file(Screen& screen, const Browser& browser, const Node& node, std::size_t row) {
  const Entry& entry = *node.entry;
  screen.put(row, 1, entry.path, node.is_deleted() ? style::kBad : style::kTitle);
  std::string facts = entry.kind == EntryKind::dir ? "directory" : counted(entry.size, "byte");
  if (const auto identity = browser.catalogue().identity_of(node); identity && !identity->mime.empty())
    facts += fmt::format(", {}{}", identity->mime, identity->contradicts_name ? " (not what its name says)" : "");
  const bool is_carved = node.found != nullptr && node.found->nameless;
  screen.put(
      row + 1, 1,
      fmt::format("{}; {} at offset {} (0x{:X})", facts, is_carved ? "starts" : "entry", node.offset, node.offset));
  std::size_t column = 1;
  for (const auto& [name, time] :
       {std::pair{"modified", entry.modified}, {"created", entry.created}, {"accessed", entry.accessed}}) {
    if (!time) continue;
    std::string text = time_text(time, browser.options().zone);
    // All three fit a narrow screen only without their fractions and zones.
    if (browser.state().panes.size.columns < kColumnsForWholeTimes) text.resize(std::min(text.size(), kTimeWidth));
    column = screen.put(row + 2, screen.put(row + 2, column, name, style::kFaint) + 1, text) + 1;
  }
  if (has_verdict(node) && entry.kind != EntryKind::dir)
    draw_verdict(screen, browser, node, row + 3, row + Panes::kInspectorRows);
}

void draw_place_in_file(Screen& screen, const Browser& browser, std::size_t row) {
  const Browser::Window& window = browser.state().window;
  const FileView& view = *window.file;
  std::string text =
      fmt::format("byte {} (0x{:X}) of {}, fragment {} of {}", window.position, window.position,
                  view.file.content.size(), view.bytes.fragment_of(window.position), view.bytes.fragment_count());
  if (window.position >= view.slack_start)
    text = fmt::format("slack +{}, of {}", window.position - view.slack_start,
                       counted(view.bytes.size() - view.slack_start, "byte"));
  const auto offset = view.bytes.offset_of(window.position);
  if (offset && view.node.is_deleted() && browser.catalogue().layout().locate(*offset).id)
    text += "; now " + browser.catalogue().describe_owner(*offset);
  screen.put(row, 1, text, style::kTitle);
  screen.put(row + 1, 1,
             offset ? describe_place(browser, *offset) + "; Enter goes there" : "this byte is lost, and reads as zero");
  if (has_verdict(view.node)) {
    draw_verdict(screen, browser, view.node, row + 2, row + 4);
  } else if (view.file.verdict > Verdict::probable) {
    screen.put(row + 2, 1, view.file.evidence, style::kBad);
  }
}

void draw_place_on_disk(Screen& screen, const Browser& browser, std::size_t row) {
  const Browser::State& state = browser.state();
  const Catalogue& catalogue = browser.catalogue();
  screen.put(row, 1, describe_place(browser, state.cursor), style::kTitle);
  screen.put(row + 1, 1, catalogue.describe_owner(state.cursor));
  const auto structure = catalogue.structure_at(state.cursor);
  if (const Field* field = structure ? structure->field_at(state.cursor) : nullptr) {
    const std::size_t after = screen.put(row + 2, 1, field->name, style::kName);
    screen.put(row + 2, after + 2,
               fmt::format("{}{}{}", field->shown, field->shown.empty() ? "" : "  ", field->meaning));
  } else if (catalogue.needs_search(state.cursor)) {
    screen.put(row + 2, 1, "r finds out what lay here", style::kFaint);
  } else if (const auto remnant = catalogue.remnant_at(state.cursor)) {
    draw_verdict(screen, browser, remnant->node, row + 2, row + 3);
  }
  if (const Node* node = browser.selected_node()) {
    screen.put(row + 3, 1, node->label, style::kGood);
  } else if (const auto pointer = catalogue.pointer_at(state.cursor)) {
    screen.put(row + 3, 1, fmt::format("Enter → 0x{:X}: {}", pointer->offset, describe_pointer(browser, *pointer)),
               style::kGood);
  }
}

}  // namespace

std::string describe_place(const Browser& browser, Offset offset) {
  const Location location = browser.catalogue().layout().locate(offset);
  std::string text =
      fmt::format("offset {} (0x{:X}), sector {}", offset, offset, offset / browser.disk().table().sector_size);
  if (!location.cluster) return text;
  return fmt::format("{}, {}cluster {}", text, location.region.kind == RegionKind::fat ? "entry for " : "",
                     location.cluster->number);
}

std::vector<Interpretation> readings_at_cursor(const Browser& browser) {
  constexpr std::uint64_t kInterpretedBytes = 12;
  const Volume* volume = browser.catalogue().layout().locate(browser.state().cursor).region.volume;
  Buffer scratch;
  const Bytes bytes = browser.source().view({browser.state().window.position, kInterpretedBytes}, scratch);
  return volume != nullptr ? interpret(bytes, volume->code_page()) : interpret(bytes);
}

void draw_inspector(Screen& screen, const Browser& browser, std::size_t row) {
  const Browser::State& state = browser.state();
  const Node* const node = browser.selected_node();
  if (node != nullptr && node->entry && !node->entry->is_root()) return draw_file(screen, browser, *node, row);
  if (node != nullptr && node->kind == Node::Kind::folder) {
    screen.put(row, 1, node->label, style::kTitle);
    screen.put(row + 1, 1, "Files that no directory leads to, as recover --all finds them.");
    if (browser.catalogue().lost() == nullptr) screen.put(row + 2, 1, "Opening it searches the whole disk, once.");
    return;
  }
  if (node == nullptr && state.focus == Focus::table) return;
  if (state.window.file) {
    draw_place_in_file(screen, browser, row);
  } else {
    draw_place_on_disk(screen, browser, row);
  }
  draw_readings(screen, browser, row + 4);
}

}  // namespace fatinspect::app::browse
