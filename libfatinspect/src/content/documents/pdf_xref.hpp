// The cross-reference sections of a PDF file, which say where each of its objects starts.
#pragma once

#include <optional>

#include "content/source.hpp"

namespace fatinspect::content::documents::pdf {

[[nodiscard]] constexpr bool is_blank(char character) {
  return character == ' ' || character == '\n' || character == '\r' || character == '\t' || character == '\f';
}

struct XrefReport {
  bool is_readable = false;                  ///< whether a section stands where the trailer says
  bool is_complete = true;                   ///< whether all sections of the revision could be decoded
  std::uint64_t objects = 0;                 ///< that stand in the revision, where they are said to
  std::optional<std::uint64_t> first_wrong;  ///< the first place in the file where an object is missing
  std::uint64_t work = 0;
};

/// Checks the sections of one revision, from the one at `offset` on. Offsets count from `file_start`.
[[nodiscard]] XrefReport check_xref(const Source& file, std::uint64_t file_start, Span revision, std::uint64_t offset);

}  // namespace fatinspect::content::documents::pdf
