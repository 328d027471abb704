// The text file in which an examiner keeps marks: files and byte ranges, each with a note. docs/browse.md has the
// format.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "fatinspect/image.hpp"

namespace fatinspect::app {

/// Its texts are untrusted.
struct Mark {
  enum class Kind { file, range };

  Kind kind = Kind::range;
  /// In the image: the first byte of a range, the entry of a file, or the first byte of a file that has no entry.
  Offset offset = 0;
  std::uint64_t length = 0;  ///< of the range, or the size of the file
  std::string path;          ///< of a file
  std::string note;

  bool operator==(const Mark&) const = default;
};

/// The marks in the file called `name`, in its order. Throws Error if it can't be read, and a usage error that names
/// the line if it is malformed or belongs to another image.
[[nodiscard]] std::vector<Mark> read_marks(const std::string& name, const Image& image);

/// Adds `marks` at the end of the file, which is made if there is none. Throws Error, and leaves the file as it was, if
/// read_marks() would refuse it, if it is a part of the evidence, or if the write fails.
void add_marks(const std::string& name, const Image& image, std::span<const Mark> marks);

}  // namespace fatinspect::app
