#include "browse/panes.hpp"

#include <algorithm>

namespace fatinspect::app::browse {
namespace {

constexpr ScreenSize kSmallest{60, 12};
// The least in which names, and fields with their values, can be read.
constexpr std::size_t kLeastTree = 22;
constexpr std::size_t kLeastFields = 42;
// Fields with their meanings, and a tree, which come before longer rows of bytes.
constexpr std::size_t kRoomyRest = 120;
// Leaves the table ten rows, and the bytes half a sector.
constexpr std::size_t kLeastRowsToStack = 36;

}  // namespace

Panes::Panes(ScreenSize screen, std::uint64_t image_size, InFront front)
    : size{std::max(screen.columns, kSmallest.columns), std::max(screen.rows, kSmallest.rows)},
      body_rows(size.rows - kInspectorRows - 3),
      address_digits(std::max<std::size_t>(8, fmt::format("{:X}", image_size).size())) {
  const auto width_for = [&](std::size_t count) { return address_digits + 4 * count + 5; };
  row_bytes = size.columns > width_for(16) + kLeastTree ? 16 : 8;
  if (size.columns > width_for(32) + kRoomyRest) row_bytes = 32;
  const std::size_t width = width_for(row_bytes);
  const std::size_t rest = size.columns - width - 1;

  if (rest < kLeastTree + kLeastFields + 1) {
    if (front.table) {
      table = {1, 0, body_rows, size.columns};
      return;
    }
    (front.fields ? fields : tree) = {1, 0, body_rows, rest};
    bytes = {1, rest + 1, body_rows, width};
    return;
  }
  tree = {1, 0, body_rows, std::max(kLeastTree, rest * 3 / 10)};
  Area right{1, tree.columns + 1, body_rows, size.columns - tree.columns - 1};
  if (size.rows >= kLeastRowsToStack) {
    table = right;
    table.rows = body_rows * 2 / 5;
    right.row += table.rows + 1;
    right.rows -= table.rows + 1;
  } else if (front.table) {
    table = right;
    return;
  }
  bytes = {right.row, right.column, right.rows, width};
  fields = {right.row, right.column + width + 1, right.rows, right.columns - width - 1};
}

std::uint64_t keep_in_view(std::uint64_t top, std::uint64_t row, std::size_t rows) {
  if (rows == 0) return top;
  return std::clamp<std::uint64_t>(top, row - std::min<std::uint64_t>(row, rows - 1), row);
}

std::uint64_t step(Key pressed, std::uint64_t at, std::uint64_t count, std::uint64_t width, std::uint64_t rows) {
  if (count == 0) return 0;
  switch (pressed) {
    case key::kLeft: return at == 0 ? at : at - 1;
    case key::kRight: return std::min(at + 1, count - 1);
    case key::kUp: return at < width ? at : at - width;
    case key::kDown: return std::min(at + width, count - 1);
    case key::kPageUp: return at < width * rows ? at % width : at - width * rows;
    case key::kPageDown: return std::min(at + width * rows, count - 1);
    case key::kHome: return 0;
    case key::kEnd: return count - 1;
    default: return at;
  }
}

}  // namespace fatinspect::app::browse
