// Boxes, of which an ISO base media file is made, and their big-endian fields.
#pragma once

#include <initializer_list>
#include <optional>
#include <vector>

#include "base/bytes.hpp"

namespace fatinspect::content::iso {

inline constexpr std::size_t kBoxHeaderBytes = 8;
inline constexpr std::size_t kLongBoxHeaderBytes = 16;
/// A full box starts with a byte of version and three of flags.
inline constexpr std::size_t kVersionAndFlagsBytes = 4;
/// An index is read whole. A day of video with sound has one of about 60 MiB.
inline constexpr std::uint64_t kLargestIndexBytes = std::uint64_t{96} << 20;

/// What there is of `length` bytes from `from` on.
[[nodiscard]] inline Bytes part(Bytes bytes, std::uint64_t from, std::uint64_t length = UINT64_MAX) {
  if (from >= bytes.size()) return {};
  return bytes.subspan(from, std::min<std::uint64_t>(length, bytes.size() - from));
}

/// Reads fields one after another. Those past the end are 0.
class Fields {
 public:
  explicit Fields(Bytes bytes) : rest_(bytes) {}

  Bytes bytes(std::uint64_t count) {
    if (count > rest_.size()) has_overrun_ = true;
    const Bytes taken = part(rest_, 0, count);
    rest_ = rest_.subspan(taken.size());
    return has_overrun_ ? Bytes{} : taken;
  }
  void skip(std::uint64_t count) { bytes(count); }
  std::uint64_t number(std::size_t width) { return big_endian(bytes(width)); }
  std::uint8_t u8() { return static_cast<std::uint8_t>(number(1)); }
  std::uint16_t u16() { return static_cast<std::uint16_t>(number(2)); }
  std::uint32_t u32() { return static_cast<std::uint32_t>(number(4)); }
  /// Takes the start of a full box.
  std::uint32_t version() { return u32() >> 24; }

  [[nodiscard]] Bytes rest() const { return rest_; }
  [[nodiscard]] bool has_overrun() const { return has_overrun_; }

 private:
  Bytes rest_;
  bool has_overrun_ = false;
};

struct BoxHeader {
  std::string_view type;   ///< lies in the bytes that were parsed
  std::uint64_t size = 0;  ///< with the header; 0 for a box that runs to the end of the file
  std::size_t header_bytes = kBoxHeaderBytes;
};

/// Absent if the header is cut off, or its type or size is one that no box has.
[[nodiscard]] std::optional<BoxHeader> read_box_header(Bytes bytes);

struct Box {
  std::string_view type;
  Bytes body;
};

/// The boxes that `bytes` start with. Their types may be any bytes.
[[nodiscard]] std::vector<Box> boxes_in(Bytes bytes);

/// The body of the first box at `path`, or nothing.
[[nodiscard]] Bytes find_box(Bytes bytes, std::initializer_list<std::string_view> path);

/// The same for a box that follows fields of unknown length, found by its type alone.
[[nodiscard]] Bytes search_box(Bytes bytes, std::string_view type);

/// Whether `type` is among the four-character codes in `list`, which a space parts.
[[nodiscard]] bool is_one_of(std::string_view type, std::string_view list);

/// Whether the box holds nothing but boxes, and lies on the way to the sample tables.
[[nodiscard]] bool is_container(std::string_view type);

/// Whether a box that follows a whole movie or picture, at `position`, is part of the same file.
[[nodiscard]] bool may_trail(const BoxHeader& header, std::uint64_t position);

}  // namespace fatinspect::content::iso
