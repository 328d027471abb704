// Writes boxes into memory.
#pragma once

#include "base/bytes.hpp"

namespace fatinspect::repair {

/// The body of a box, field by field.
class BoxBody {
 public:
  BoxBody& number(std::uint64_t value, unsigned width) {
    while (width-- > 0) bytes_.push_back(static_cast<std::uint8_t>(value >> (8 * width)));
    return *this;
  }
  BoxBody& u8(std::uint64_t value) { return number(value, 1); }
  BoxBody& u16(std::uint64_t value) { return number(value, 2); }
  BoxBody& u32(std::uint64_t value) { return number(value, 4); }
  BoxBody& u64(std::uint64_t value) { return number(value, 8); }
  BoxBody& version(std::uint8_t version, std::uint32_t flags = 0) { return u8(version).number(flags, 3); }
  BoxBody& zeros(std::size_t count) {
    bytes_.resize(bytes_.size() + count);
    return *this;
  }
  BoxBody& add(Bytes bytes) {
    bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
    return *this;
  }
  BoxBody& text(std::string_view text) { return add(as_bytes(text)); }
  BoxBody& box(std::string_view type, const BoxBody& body) {
    return u32(4 + type.size() + body.bytes_.size()).text(type).add(body.bytes_);
  }

  [[nodiscard]] const Buffer& bytes() const { return bytes_; }

 private:
  Buffer bytes_;
};

}  // namespace fatinspect::repair
