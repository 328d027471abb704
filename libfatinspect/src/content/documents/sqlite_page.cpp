#include "content/documents/sqlite_page.hpp"

#include <array>

#include "content/documents/reading.hpp"

namespace fatinspect::content::documents::sqlite {
namespace {

using Role = Claim::Role;

constexpr Place kPageType{0, 1};
constexpr Place kFirstFreeBlock{1, 2};
constexpr Place kCellCount{3, 2};
constexpr Place kContentStart{5, 2};
constexpr Place kFragmentedBytes{7, 1};
constexpr Place kRightChild{8, 4};
constexpr std::size_t kLeafHeaderBytes = 8;
constexpr std::size_t kInteriorHeaderBytes = 12;
constexpr std::size_t kSmallestCell = 4;
enum PageType : std::uint8_t { kIndexInterior = 2, kTableInterior = 5, kIndexLeaf = 10, kTableLeaf = 13 };

std::optional<std::uint64_t> take_varint(Bytes& bytes) {
  constexpr std::size_t kLongest = 9;
  std::uint64_t value = 0;
  for (std::size_t count = 1; count <= bytes.size(); ++count) {
    const std::uint8_t byte = bytes[count - 1];
    value = count == kLongest ? value << 8 | byte : value << 7 | (byte & 0x7FU);
    if (count == kLongest || byte < 0x80) {
      bytes = bytes.subspan(count);
      return value;
    }
  }
  return {};
}

std::uint64_t bytes_of_serial_type(std::uint64_t type) {
  constexpr std::array<std::uint8_t, 12> kFixed{0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0};
  return type < kFixed.size() ? kFixed[type] : (type - kFixed.size()) / 2;
}

class TreePageReader {
 public:
  TreePageReader(Bytes page, const Claim& claim) : page_(page), claim_(claim), above_(claim.above) {}

  std::optional<TreePage> run() {
    const std::size_t header_start = claim_.page == 1 ? kFileHeaderBytes : 0;
    const Bytes header = page_.subspan(header_start);
    const std::uint64_t type = read_be(header, kPageType);
    result_.is_table = type == kTableInterior || type == kTableLeaf;
    result_.is_leaf = type == kTableLeaf || type == kIndexLeaf;
    if (!result_.is_table && type != kIndexInterior && type != kIndexLeaf) return {};
    const bool may_be_either = claim_.role == Role::root || claim_.role == Role::none;
    if (!may_be_either && result_.is_table == (claim_.role == Role::index)) return {};

    const std::size_t pointers = header_start + (result_.is_leaf ? kLeafHeaderBytes : kInteriorHeaderBytes);
    const std::size_t pointers_end = pointers + 2 * read_be(header, kCellCount);
    // 0 stands for 65536.
    const std::size_t content = static_cast<std::uint16_t>(read_be(header, kContentStart) - 1) + std::size_t{1};
    if (pointers_end > content || content > page_.size()) return {};
    note_unchecked(pointers_end, content);
    for (std::size_t at = pointers; at < pointers_end; at += 2) {
      const std::size_t cell = read_be(page_, {at, 2});
      if (cell < content || cell >= page_.size() || !read_cell(cell) || used_ > page_.size()) return {};
    }
    if (!result_.is_leaf) claim_child(read_be(header, kRightChild), claim_.at_most);
    if (!read_free_blocks(read_be(header, kFirstFreeBlock), content)) return {};
    // Cells, free blocks and fragments fill the content area exactly.
    if (used_ + read_be(header, kFragmentedBytes) != page_.size() - content) return {};
    return std::move(result_);
  }

 private:
  void note_unchecked(std::size_t from, std::size_t to) {
    constexpr std::size_t kTooShortToMatter = 256;
    if (to - from > kTooShortToMatter) result_.unchecked.push_back({from, to});
  }

  void claim_child(std::uint64_t page, std::optional<std::int64_t> at_most) {
    Role role = result_.is_table ? Role::table : Role::index;
    if (claim_.role == Role::schema) role = Role::schema;
    result_.claims.push_back({static_cast<std::uint32_t>(page), role, above_, at_most});
  }

  bool read_free_blocks(std::size_t at, std::size_t earliest) {
    while (at != 0) {
      const std::size_t size = read_be(page_, {at + 2, 2});
      if (at < earliest || size < kSmallestCell || at + size > page_.size()) return false;
      note_unchecked(at + kSmallestCell, at + size);
      used_ += size;
      earliest = at + size;
      at = read_be(page_, {at, 2});
    }
    return true;
  }

  bool read_cell(std::size_t start) {
    Bytes rest = page_.subspan(start);
    std::uint64_t child = 0;
    if (!result_.is_leaf) {
      if (rest.size() < kPageNumberBytes) return false;
      child = read_be(rest, {0, kPageNumberBytes});
      rest = rest.subspan(kPageNumberBytes);
    }
    std::optional<std::uint64_t> payload;
    if (result_.is_leaf || !result_.is_table) {
      payload = take_varint(rest);
      if (!payload) return false;
    }
    std::optional<std::int64_t> key;
    if (result_.is_table) {
      const auto row_id = take_varint(rest);
      if (!row_id) return false;
      key = static_cast<std::int64_t>(*row_id);
      if ((above_ && *key <= *above_) || (claim_.at_most && *key > *claim_.at_most)) return false;
      if (!result_.first_key) result_.first_key = key;
      result_.last_key = key;
    }
    if (!result_.is_leaf) claim_child(child, key);
    above_ = key;
    if (payload && !take_payload(rest, *payload)) return false;
    used_ += std::max(page_.size() - start - rest.size(), kSmallestCell);
    return true;
  }

  /// How much of a payload stays in the cell, by the formula of the file format.
  [[nodiscard]] std::size_t local_bytes(std::uint64_t payload) const {
    const std::size_t usable = page_.size();
    const std::size_t most = result_.is_table ? usable - 35 : (usable - 12) * 64 / 255 - 23;
    const std::size_t least = (usable - 12) * 32 / 255 - 23;
    if (payload <= most) return payload;
    const std::size_t filling = least + (payload - least) % (usable - kPageNumberBytes);
    return filling <= most ? filling : least;
  }

  bool take_payload(Bytes& rest, std::uint64_t payload) {
    const std::size_t local = local_bytes(payload);
    const std::size_t pointer = local < payload ? kPageNumberBytes : 0;
    if (local + pointer > rest.size() || !read_record(rest.first(local), payload)) return false;
    const std::size_t at = page_.size() - rest.size();
    note_unchecked(at, at + local);
    if (pointer != 0) {
      result_.claims.push_back({.page = static_cast<std::uint32_t>(read_be(rest, {local, pointer})),
                                .role = Role::overflow,
                                .pages_left = divide_up(payload - local, page_.size() - kPageNumberBytes)});
    }
    rest = rest.subspan(local + pointer);
    return true;
  }

  /// The sizes of a record's values add up to its payload.
  bool read_record(Bytes local, std::uint64_t payload) {
    constexpr std::size_t kRootColumn = 3;
    Bytes types = local;
    const auto header_bytes = take_varint(types);
    const std::size_t prefix = local.size() - types.size();
    if (!header_bytes || *header_bytes < prefix || *header_bytes > payload) return false;
    if (*header_bytes > local.size()) return true;
    types = types.first(*header_bytes - prefix);
    std::uint64_t total = *header_bytes;
    for (std::size_t column = 0; !types.empty(); ++column) {
      const auto type = take_varint(types);
      if (!type || bytes_of_serial_type(*type) > payload - total) return false;
      const std::uint64_t size = bytes_of_serial_type(*type);
      if (claim_.role == Role::schema && column == kRootColumn && size <= sizeof(std::uint64_t)) {
        if (total + size > local.size()) result_.hides_a_root = true;
        // Views and triggers have none.
        const auto root = static_cast<std::uint32_t>(read_be(local, {total, size}));
        if (root != 0) result_.claims.push_back({root, Role::root});
      }
      total += size;
    }
    return total == payload;
  }

  Bytes page_;
  const Claim& claim_;
  std::optional<std::int64_t> above_;
  std::size_t used_ = 0;
  TreePage result_;
};

}  // namespace

std::optional<TreePage> read_tree_page(Bytes page, const Claim& claim) { return TreePageReader{page, claim}.run(); }

}  // namespace fatinspect::content::documents::sqlite
