// Numbers in headers, read so that a header that is cut short gives zeros.
#pragma once

#include "base/bytes.hpp"

namespace fatinspect::content {

/// The part of `bytes` that is there.
[[nodiscard]] inline Bytes part_of(Bytes bytes, std::uint64_t offset, std::uint64_t length = ~std::uint64_t{0}) {
  if (offset >= bytes.size()) return {};
  return bytes.subspan(offset, std::min<std::uint64_t>(length, bytes.size() - offset));
}

/// A field of whole bytes in a header.
struct HeaderField {
  std::size_t offset = 0;
  std::size_t length = 0;

  [[nodiscard]] std::uint64_t little(Bytes header) const { return little_endian(part_of(header, offset, length)); }
  [[nodiscard]] std::uint64_t big(Bytes header) const { return big_endian(part_of(header, offset, length)); }
  [[nodiscard]] constexpr std::size_t end() const { return offset + length; }
};

/// Reads fields of up to 32 bits, from the top bit down.
class BitFields {
 public:
  explicit BitFields(Bytes bytes) : bytes_(bytes) {}

  std::uint32_t next(unsigned count) {
    std::uint64_t value = 0;
    const std::size_t end = (bit_ + count + 7) / 8;
    for (std::size_t index = bit_ / 8; index < end; ++index) {
      value = value << 8 | (index < bytes_.size() ? bytes_[index] : 0U);
    }
    bit_ += count;
    return static_cast<std::uint32_t>(value >> (end * 8 - bit_) & ((std::uint64_t{1} << count) - 1));
  }
  void skip(std::size_t count) { bit_ += count; }
  [[nodiscard]] std::size_t bits_read() const { return bit_; }

 private:
  Bytes bytes_;
  std::size_t bit_ = 0;
};

}  // namespace fatinspect::content
