// One page of an SQLite database, by itself.
#pragma once

#include <optional>
#include <vector>

#include "content/source.hpp"

namespace fatinspect::content::documents::sqlite {

inline constexpr std::size_t kFileHeaderBytes = 100;
inline constexpr std::size_t kPageNumberBytes = 4;

/// What a page must be, by the word of the page that refers to it.
struct Claim {
  enum class Role : std::uint8_t { none, root, schema, table, index, overflow, free_trunk, free_leaf };

  std::uint32_t page = 0;
  Role role = Role::none;
  std::optional<std::int64_t> above;    ///< in a table: all row ids are greater than this
  std::optional<std::int64_t> at_most;  ///< in a table: no row id is greater than this
  std::uint64_t pages_left = 0;         ///< in a chain of overflow pages, this one included
};

struct TreePage {
  bool is_table = false;
  bool is_leaf = false;
  std::optional<std::int64_t> first_key;
  std::optional<std::int64_t> last_key;
  std::vector<Claim> claims;
  std::vector<Span> unchecked;  ///< counted from the start of the page
  bool hides_a_root = false;    ///< a row of the schema has its root page in an overflow page
};

/// Nothing if `page`, which is cut to its usable size, is no page of a b-tree or does not fit `claim`.
[[nodiscard]] std::optional<TreePage> read_tree_page(Bytes page, const Claim& claim);

}  // namespace fatinspect::content::documents::sqlite
