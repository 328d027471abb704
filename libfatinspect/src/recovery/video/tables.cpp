#include "recovery/video/tables.hpp"

namespace fatinspect::recovery::video {
namespace {

/// With fewer rows than this, their mean says little.
constexpr std::uint64_t kRowsForAMean = 16;

bool may_be_next_row(const Table& table, const RowHistory& history, std::uint64_t value, bool is_after_boundary) {
  // The largest frame of raw 8K video, and more samples than a day of sound has frames.
  constexpr std::uint64_t kLargestValue = 1 << 27;
  // A key frame may be this many times larger than the mean.
  constexpr double kLargestStep = 32;
  if (table.kind == Table::Kind::sizes) return value < kLargestValue;
  if (table.kind == Table::Kind::counts) return value != 0 && value < kLargestValue;
  if (history.count == 0) return true;
  if (value <= history.last) return false;
  if (!is_after_boundary || history.count < kRowsForAMean) return value - history.last < kLargestValue;
  const double mean_step = static_cast<double>(history.last - history.first) / static_cast<double>(history.count - 1);
  return static_cast<double>(value - history.last) <= kLargestStep * mean_step;
}

}  // namespace

std::optional<Table> table_of(Bytes head, std::uint64_t position) {
  content::iso::Fields fields{head};
  const std::uint64_t size = fields.u32();
  const std::string_view type = as_text(fields.bytes(4));
  fields.version();
  Table table;
  if (type == "co64") {
    table = {Table::Kind::rising, 8, 8};
  } else if (type == "stsc") {
    table = {Table::Kind::rising, 12, 4};
  } else if (type == "stts" || type == "ctts") {
    table = {Table::Kind::counts, 8, 4};
  } else if (type == "stsz" && fields.u32() == 0) {
    table = {Table::Kind::sizes, 4, 4};
  } else if (type != "stco" && type != "stss") {
    return {};
  }
  const std::uint64_t count = fields.u32();
  table.from = position + head.size() - fields.rest().size();
  table.to = table.from + count * table.row_bytes;
  if (fields.has_overrun() || table.to > position + size) return {};
  return table;
}

bool continues(const Table& table, std::uint64_t position, Bytes bytes, RowHistory& history) {
  // The bit rate of one recording stays within this factor from one stretch to the next.
  constexpr double kLargestDrift = 16;
  const std::uint64_t rows_before = position > table.from ? divide_up(position - table.from, table.row_bytes) : 0;
  const std::uint64_t end = std::min(table.to, position + bytes.size());
  RowHistory next = history;
  for (std::uint64_t at = table.from + rows_before * table.row_bytes; at + table.field_bytes <= end;
       at += table.row_bytes) {
    const std::uint64_t value = big_endian(bytes.subspan(at - position, table.field_bytes));
    if (!may_be_next_row(table, next, value, next.count == history.count)) return false;
    if (next.count == 0) next.first = value;
    next.last = value;
    next.sum += static_cast<double>(value);
    ++next.count;
  }
  const std::uint64_t added = next.count - history.count;
  if (table.kind != Table::Kind::rising && added >= kRowsForAMean) {
    const double mean = (next.sum - history.sum) / static_cast<double>(added);
    if (mean == 0) return false;
    if (history.count >= kRowsForAMean) {
      const double earlier = history.sum / static_cast<double>(history.count);
      if (mean > earlier * kLargestDrift || earlier > mean * kLargestDrift) return false;
    }
  }
  history = next;
  return true;
}

}  // namespace fatinspect::recovery::video
