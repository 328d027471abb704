// The template: every field of the structures under the cursor, a row each.
#pragma once

#include "fatinspect/structure.hpp"
#include "output/output.hpp"

namespace fatinspect::app::browse {

struct FieldRow {
  enum class Kind { title, field, derived };

  Kind kind = Kind::field;
  Extent extent;  ///< of a field
  std::string name;
  std::string value;
  std::string meaning;
  Style style;
};

[[nodiscard]] std::vector<FieldRow> rows_of(const Structures& structures);

/// A colour for each field. It depends on nothing but the kind of structure and the field, so it is the same in every
/// directory entry, partition entry and FAT entry of one kind.
[[nodiscard]] std::vector<Style> colours_of(const Structure& structure);

}  // namespace fatinspect::app::browse
