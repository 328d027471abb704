// One file of a container, and the numbers in its headers.
#pragma once

#include "base/bytes.hpp"
#include "platform/file.hpp"

namespace fatinspect {

/// Where a value stands in a header.
struct HeaderSlot {
  std::size_t offset = 0;
  std::size_t size = 0;

  [[nodiscard]] constexpr std::size_t end() const { return offset + size; }
  [[nodiscard]] constexpr Bytes in(Bytes header) const { return header.subspan(offset, size); }
  [[nodiscard]] constexpr std::uint64_t little(Bytes header) const { return little_endian(in(header)); }
  [[nodiscard]] constexpr std::uint64_t big(Bytes header) const { return big_endian(in(header)); }
};

/// Unlike an Image, it never gives zeros for bytes that it lacks.
class PartFile {
 public:
  /// Throws Error.
  explicit PartFile(const std::filesystem::path& path) : file_(path), path_(path) {}

  [[nodiscard]] std::uint64_t size() const { return file_.size(); }
  [[nodiscard]] Offset skip_hole(Offset offset) const { return file_.skip_hole(offset); }
  [[nodiscard]] bool covers(Extent extent) const {
    return extent.offset <= size() && extent.length <= size() - extent.offset;
  }

  /// False if the bytes lie beyond the end, or the medium fails. Throws Error if the file has shrunk.
  [[nodiscard]] bool read(Offset offset, std::span<std::uint8_t> out) const;

  /// The same into a new buffer, which is not even made for bytes beyond the end.
  [[nodiscard]] std::optional<Buffer> read(Extent extent) const;

  /// The error to throw for a container that can't be opened.
  [[nodiscard]] Error refusal(std::string_view cause) const;

 private:
  platform::InputFile file_;
  std::filesystem::path path_;
};

}  // namespace fatinspect
