// The description of one field, from which parsing and annotation both work.
#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>

#include "base/bytes.hpp"
#include "fatinspect/structure.hpp"
#include "text/code_page.hpp"

namespace fatinspect {

enum class FieldKind { number, hex, serial, text, utf16, guid, bytes };

struct FieldSpec {
  std::string_view name;
  std::size_t offset = 0;
  std::size_t size = 0;
  FieldKind kind = FieldKind::number;
  std::string_view meaning;
  /// Says what this particular value stands for.
  std::string (*describe)(std::uint64_t value) = nullptr;

  [[nodiscard]] constexpr std::size_t end() const { return offset + size; }
  /// The same field in a structure that has `distance` more bytes before it.
  [[nodiscard]] constexpr FieldSpec shifted(std::size_t distance) const {
    FieldSpec moved = *this;
    moved.offset += distance;
    return moved;
  }
};

using FieldTable = std::span<const FieldSpec>;

/// Whether the fields cover the bytes from `from` to `to` exactly once, in order.
[[nodiscard]] constexpr bool tiles(FieldTable fields, std::size_t from, std::size_t to) {
  for (const FieldSpec& field : fields) {
    if (field.offset != from) return false;
    from = field.end();
  }
  return from == to;
}

[[nodiscard]] constexpr Bytes bytes_of(Bytes structure, const FieldSpec& field) {
  return structure.subspan(field.offset, field.size);
}

/// The value of a field, in an integer of the field's own width.
template <const FieldSpec& kField>
[[nodiscard]] inline auto read(Bytes structure) {
  const std::uint8_t* at = bytes_of(structure, kField).data();
  if constexpr (kField.size == 1) {
    return *at;
  } else if constexpr (kField.size == 2) {
    return load_le<std::uint16_t>(at);
  } else if constexpr (kField.size == 4) {
    return load_le<std::uint32_t>(at);
  } else {
    static_assert(kField.size == 8);
    return load_le<std::uint64_t>(at);
  }
}

[[nodiscard]] std::string format_guid(Bytes bytes);
[[nodiscard]] std::string format_serial(std::uint64_t serial);

/// The names of the bits that are set, lowest first.
[[nodiscard]] std::string name_bits(std::uint64_t value, std::initializer_list<std::string_view> names);

/// Builds the annotated view of the bytes at one place in the image.
class Annotator {
 public:
  Annotator(std::string title, Offset offset, Bytes bytes, CodePage code_page = {});

  /// `shift` moves the fields, and `prefix` goes before their names: both are for a table that repeats.
  void add(FieldTable fields, std::size_t shift = 0, std::string_view prefix = {});
  Field& add(const FieldSpec& field, std::string_view prefix = {});
  /// Names whatever lies between the last field and the end.
  void add_rest(std::string_view name, std::string_view meaning);

  /// The field that was last added for `field`.
  [[nodiscard]] Field& operator[](const FieldSpec& field);
  /// Adds to a field's meaning.
  void remark(const FieldSpec& field, std::string_view text);
  void derive(std::string name, std::optional<std::uint64_t> value, std::string working);

  [[nodiscard]] Structure finish() { return std::move(structure_); }

 private:
  Structure structure_;
  Bytes bytes_;
  CodePage code_page_;
};

/// Adds to the meaning of a field of a finished structure, if it has that field.
void remark(Structure& structure, const FieldSpec& spec, std::string_view text);

/// "valid", or "wrong: the bytes give 0x1234".
[[nodiscard]] std::string judge_checksum(std::uint64_t stored, std::uint64_t computed);

/// The mark at the end of a boot sector, an MBR or an EBR.
inline constexpr std::uint16_t kBootMark = 0xAA55;
[[nodiscard]] std::string describe_boot_mark(std::uint64_t value);

}  // namespace fatinspect
