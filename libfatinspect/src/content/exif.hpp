// TIFF's directories of tags, which EXIF, MPF and most raw photos use too.
#pragma once

#include "content/format.hpp"

namespace fatinspect::content {

/// Gives `description` the time and the device of the TIFF structure at `tiff_start`, where it has none yet.
void read_exif(const Source& file, std::uint64_t tiff_start, Description& description);

namespace tiff {

inline constexpr std::uint16_t kMake = 271;
inline constexpr std::uint16_t kSubDirectories = 330;
inline constexpr std::uint16_t kJpegOffset = 513;
inline constexpr std::uint16_t kJpegLength = 514;
inline constexpr std::uint16_t kExifDirectory = 34665;
inline constexpr std::uint16_t kGpsDirectory = 34853;
inline constexpr std::uint16_t kMakerNote = 37500;
inline constexpr std::uint16_t kInteropDirectory = 40965;

struct Field {
  std::uint16_t tag = 0;
  std::uint16_t type = 0;
  std::uint64_t count = 0;
  Span value;  ///< in the file, also if it lies within the directory

  [[nodiscard]] bool is_text() const { return type == 2; }
  [[nodiscard]] bool is_directory_link() const;
};

struct Directory {
  Span span;
  std::vector<Field> fields;
  std::uint64_t next = 0;  ///< as an offset

  [[nodiscard]] const Field* find(std::uint16_t tag) const;
};

/// How one TIFF structure stores its numbers. Positions are in the file; offsets count from `base`.
struct Layout {
  std::uint64_t base = 0;
  bool is_big_endian = false;
  bool is_wide = false;     ///< BigTIFF
  std::uint64_t first = 0;  ///< the offset of the first directory

  [[nodiscard]] static std::optional<Layout> read(const Source& file, std::uint64_t position);

  [[nodiscard]] std::uint64_t number(Bytes bytes) const {
    return is_big_endian ? big_endian(bytes) : little_endian(bytes);
  }
  /// Far from overflow, whatever the offset.
  [[nodiscard]] std::uint64_t position_of(std::uint64_t offset) const;
  /// Where the directory at `position` ends; or where its count does, if the file ends before that.
  [[nodiscard]] std::uint64_t directory_end(const Source& file, std::uint64_t position) const;
  /// Absent if it is cut off or does not look like one.
  [[nodiscard]] std::optional<Directory> directory(const Source& file, std::uint64_t position) const;
  /// At most `most` of a field's whole numbers.
  [[nodiscard]] std::vector<std::uint64_t> numbers(const Source& file, const Field* field, std::uint64_t most) const;
  [[nodiscard]] std::optional<std::uint64_t> first_number(const Source& file, const Field* field) const;
};

/// The start of a text field, without the spaces around it. What is not printable ASCII becomes a question mark.
[[nodiscard]] std::string text_of(const Source& file, const Field* field);

struct MakerNote {
  Layout layout;
  Directory directory;
};

/// The directory in a maker note, if it is a plain one after one of the known headers.
[[nodiscard]] std::optional<MakerNote> read_maker_note(const Source& file, const Layout& outer, Span note);

}  // namespace tiff
}  // namespace fatinspect::content
