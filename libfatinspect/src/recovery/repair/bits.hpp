// Bit fields, most significant bit first.
#pragma once

#include "base/bytes.hpp"

namespace fatinspect::repair {

/// Bits past the end are 0, and spoil the reading.
class Bits {
 public:
  /// NAL units have a byte put in wherever they would hold a start code.
  enum class Escaping { none, nal };

  Bits(Bytes bytes, Escaping escaping) : bytes_(bytes), escaping_(escaping) {}

  bool flag() {
    if (left_ == 0) load();
    --left_;
    return (byte_ >> left_ & 1U) != 0;
  }
  std::uint32_t take(unsigned count) {
    std::uint32_t value = 0;
    for (; count > 0; --count) value = value << 1 | (flag() ? 1U : 0U);
    return value;
  }
  void skip(std::uint64_t count) {
    for (; count > 0 && is_good(); --count) flag();
  }
  /// An Exp-Golomb code. One above `most` spoils the reading and gives 0, so the result can bound a loop.
  std::uint32_t golomb(std::uint32_t most = UINT32_MAX) {
    constexpr unsigned kMostZeros = 31;
    unsigned zeros = 0;
    while (zeros < kMostZeros && !flag()) ++zeros;
    const std::uint32_t value = (1U << zeros) - 1 + take(zeros);
    require(value <= most);
    return value <= most ? value : 0;
  }
  std::int32_t signed_golomb(std::uint32_t largest = INT32_MAX) {
    const std::uint32_t code = golomb(2 * largest);
    const auto size = static_cast<std::int32_t>(code / 2 + code % 2);
    return code % 2 == 1 ? size : -size;
  }
  void skip_golombs(std::uint32_t count) {
    for (; count > 0 && is_good(); --count) golomb();
  }

  void require(bool condition) { is_spoilt_ = is_spoilt_ || !condition; }
  [[nodiscard]] bool is_good() const { return !is_spoilt_; }
  [[nodiscard]] unsigned bits_to_boundary() const { return left_; }
  /// With the byte that is being read.
  [[nodiscard]] std::size_t bytes_taken() const { return next_; }

 private:
  void load() {
    constexpr std::uint8_t kEscape = 3;
    if (escaping_ == Escaping::nal && zeros_ >= 2 && next_ < bytes_.size() && bytes_[next_] == kEscape) {
      ++next_;
      zeros_ = 0;
    }
    require(next_ < bytes_.size());
    byte_ = next_ < bytes_.size() ? bytes_[next_++] : 0U;
    zeros_ = byte_ == 0 ? zeros_ + 1 : 0;
    left_ = 8;
  }

  Bytes bytes_;
  Escaping escaping_;
  std::size_t next_ = 0;
  unsigned byte_ = 0;
  unsigned left_ = 0;
  unsigned zeros_ = 0;
  bool is_spoilt_ = false;
};

/// The width of a field that tells `count` things apart.
[[nodiscard]] constexpr unsigned bits_to_choose(std::uint32_t count) {
  return count < 2 ? 0U : static_cast<unsigned>(std::bit_width(count - 1));
}

}  // namespace fatinspect::repair
