// Whether bytes can be rows of one of the tables in an index.
#pragma once

#include "content/isobmff/box.hpp"

namespace fatinspect::recovery::video {

struct Table {
  enum class Kind {
    rising,  ///< stco, co64, stss and stsc: the first field grows from row to row
    sizes,   ///< stsz
    counts,  ///< stts and ctts: the first field is a number of samples
  };

  Kind kind = Kind::rising;
  std::size_t row_bytes = 4;
  std::size_t field_bytes = 4;
  std::uint64_t from = 0;  ///< the rows, counted as the box's position is
  std::uint64_t to = 0;
};

/// Enough of a box for table_of().
inline constexpr std::size_t kTableHeadBytes = 20;

[[nodiscard]] inline bool is_table(std::string_view type) {
  return content::iso::is_one_of(type, "stco co64 stss stsc stsz stts ctts");
}

/// The table in the box that starts with `head` at `position`, if it holds one.
[[nodiscard]] std::optional<Table> table_of(Bytes head, std::uint64_t position);

/// The rows so far.
struct RowHistory {
  std::uint64_t count = 0;
  std::uint64_t first = 0;
  std::uint64_t last = 0;
  double sum = 0;
};

/// Whether the rows in `bytes`, which lie at `position`, go on from `history`. If so, they are added to it.
[[nodiscard]] bool continues(const Table& table, std::uint64_t position, Bytes bytes, RowHistory& history);

}  // namespace fatinspect::recovery::video
