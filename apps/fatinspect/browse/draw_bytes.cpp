// The hex pane, on the image or on a file.
#include <algorithm>

#include "browse/draw.hpp"

namespace fatinspect::app::browse {
namespace {

constexpr Style kSelected{"7"};
constexpr Style kSlack{"30;46"};
constexpr Style kMarked{"4;30;43"};

/// For each byte of `shown`, the colour of its field.
std::vector<Style> colour_fields(const Catalogue& catalogue, Extent shown) {
  constexpr std::uint64_t kSmallestStep = 32;  // no structure starts between two of these after a gap
  std::vector<Style> styles(shown.length);
  for (Offset at = shown.offset; at < shown.end();) {
    const auto structure = catalogue.structure_at(at);
    if (!structure) {
      at += kSmallestStep - at % kSmallestStep;
      continue;
    }
    const std::vector<Style> colours = colours_of(*structure);
    for (std::size_t index = 0; index < colours.size(); ++index) {
      const Extent part = structure->fields[index].extent().within(shown);
      for (Offset each = part.offset; each < part.end(); ++each) styles[each - shown.offset] = colours[index];
    }
    at = std::max(at + 1, structure->extent.end());
  }
  return styles;
}

struct ShownByte {
  std::string digits;
  char letter = '.';
  Style style;
};

std::vector<ShownByte> shown_bytes(const Browser& browser, Extent shown) {
  const Browser::State& state = browser.state();
  const FileView* const file = state.window.file.get();
  const Buffer bytes = browser.source().read(shown);
  const std::vector<Extent> unreadable = browser.disk().image().unreadable();
  const std::vector<Style> styles =
      file != nullptr ? std::vector<Style>(bytes.size()) : colour_fields(browser.catalogue(), shown);
  Extent highlighted = state.window.selection().value_or(Extent{});
  for (const FieldRow& row : state.fields) {
    if (state.focus == Focus::fields && !state.window.anchor && row.extent.contains(state.cursor))
      highlighted = row.extent;
  }
  std::vector<ShownByte> cells;
  for (std::size_t index = 0; index < bytes.size(); ++index) {
    const std::uint8_t byte = bytes[index];
    const std::uint64_t position = shown.offset + index;
    const std::optional<Offset> at = file != nullptr ? file->bytes.offset_of(position) : position;
    ShownByte cell{at ? fmt::format("{:02X}", byte) : "--", '.', styles[index]};
    if (byte >= ' ' && byte <= '~') cell.letter = static_cast<char>(byte);
    if (at && std::ranges::any_of(unreadable, [&](Extent bad) { return bad.contains(*at); })) cell.digits = "??";
    const auto covers_it = [&](const Mark& mark) {
      return mark.kind == Mark::Kind::range && Extent{mark.offset, mark.length}.contains(*at);
    };
    if (cell.style.code.empty() && byte == 0) cell.style = style::kFaint;
    if (file != nullptr && position >= file->slack_start) cell.style = kSlack;
    if (at && std::ranges::any_of(state.marks, covers_it)) cell.style = kMarked;
    if (highlighted.contains(position)) cell.style = kSelected;
    if (position == state.window.position && state.focus != Focus::fields)
      cell.style = state.focus == Focus::bytes ? kCursor : kIdleCursor;
    cells.push_back(std::move(cell));
  }
  return cells;
}

/// What a row of a file's view has, for those who see no colours.
std::string_view sign_of_row(const FileView& file, Extent row) {
  if (row.end() > file.slack_start) return "s";
  const bool starts_fragment =
      row.offset == 0 || file.bytes.fragment_of(row.offset - 1) != file.bytes.fragment_of(row.end() - 1);
  return starts_fragment ? "›" : "";
}

}  // namespace

void draw_bytes(Screen& screen, const Browser& browser) {
  const Browser::State& state = browser.state();
  const Panes& panes = state.panes;
  if (!panes.bytes.is_shown()) return;
  const Extent shown =
      Extent{state.window.top, panes.row_bytes * panes.bytes.rows}.within({0, browser.source().size()});
  const std::vector<ShownByte> cells = shown_bytes(browser, shown);
  for (std::size_t start = 0, row = panes.bytes.row; start < cells.size(); start += panes.row_bytes, ++row) {
    const std::size_t count = std::min(panes.row_bytes, cells.size() - start);
    const std::size_t after =
        screen.put(row, panes.bytes.column + 1, fmt::format("{:0{}X}", shown.offset + start, panes.address_digits),
                   style::kFaint, panes.address_digits);
    if (state.window.file)
      screen.put(row, after, sign_of_row(*state.window.file, {shown.offset + start, count}), style::kDoubt);
    for (std::size_t index = 0; index < count; ++index) {
      // The space between two bytes of one style has it too, so that a background is one band.
      const ShownByte& cell = cells[start + index];
      const bool is_joined = index + 1 < count && cells[start + index + 1].style.code == cell.style.code;
      screen.put(row, panes.hex_column() + 3 * index, is_joined ? cell.digits + ' ' : cell.digits, cell.style);
    }
    for (std::size_t index = 0; index < count; ++index)
      screen.put(row, panes.text_column() + index, {&cells[start + index].letter, 1}, cells[start + index].style);
  }
}

}  // namespace fatinspect::app::browse
