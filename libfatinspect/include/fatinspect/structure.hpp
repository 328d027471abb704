// On-disk structures, annotated field by field.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "fatinspect/types.hpp"

namespace fatinspect {

struct Field {
  std::string name;  ///< the specification's
  Offset offset = 0;
  Buffer raw;
  /// A number, a text, or nothing for code and padding.
  std::variant<std::monostate, std::uint64_t, std::string> value;
  std::string shown;  ///< the value as people write it: 0x0C, 2016-0907
  std::string meaning;
  std::optional<Offset> target;  ///< where the field points, if it is a pointer

  [[nodiscard]] Extent extent() const { return {offset, raw.size()}; }
};

/// A value that follows from the fields.
struct Derived {
  std::string name;
  std::optional<std::uint64_t> value;
  std::string working;  ///< the arithmetic, and the result in words
};

struct Structure {
  std::string title;
  Extent extent;
  std::vector<Field> fields;  ///< in the order of their offsets
  std::vector<Derived> derived;

  /// The field that holds the byte at `offset`, or null.
  [[nodiscard]] const Field* field_at(Offset offset) const;
};

using Structures = std::vector<Structure>;

/// One way to read the bytes at a place: "u16", "dos_date", "text".
struct Interpretation {
  std::string name;
  std::variant<std::monostate, std::uint64_t, std::string> value;  ///< nothing if the bytes are not valid as this
  std::string shown;
};

/// The start of `bytes` as integers, as DOS dates and times, and as text.
[[nodiscard]] std::vector<Interpretation> interpret(Bytes bytes, unsigned code_page = 437);

/// A field that is not the same in a structure and in its backup.
struct FieldDifference {
  std::string structure;
  Field main;
  Field backup;
  bool expected = false;  ///< drivers update this field in the main copy only
};

}  // namespace fatinspect
