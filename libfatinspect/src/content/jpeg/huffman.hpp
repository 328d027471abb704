// JPEG's Huffman codes, and the bits that they are read from.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "base/bytes.hpp"

namespace fatinspect::content::jpeg {

/// Reads without a test for the end, so the data needs kOverrun bytes after it.
class BitReader {
 public:
  /// More than one block can take.
  static constexpr std::size_t kOverrun = 320;

  BitReader(const std::uint8_t* data, std::size_t bit) : data_(data), next_(data + bit / 8) {
    refill();
    drop(bit % 8);
  }

  /// Makes 56 bits ready at least.
  void refill() {
    bits_ |= __builtin_bswap64(load_le<std::uint64_t>(next_)) >> ready_;
    next_ += (63 - ready_) / 8;
    ready_ |= 56;
  }
  /// The next bit is the highest.
  [[nodiscard]] std::uint64_t peek() const { return bits_; }
  void drop(unsigned count) {
    bits_ <<= count;
    ready_ -= count;
  }
  unsigned read(unsigned count) {
    const auto value = static_cast<unsigned>(bits_ >> 1 >> (63 - count));
    drop(count);
    return value;
  }
  [[nodiscard]] std::size_t bit() const { return static_cast<std::size_t>(next_ - data_) * 8 - ready_; }

 private:
  const std::uint8_t* data_;
  const std::uint8_t* next_;
  std::uint64_t bits_ = 0;
  unsigned ready_ = 0;
};

/// A symbol's halves are a run of zeros and the size in bits of the value that follows the code.
struct Code {
  std::uint8_t with_value = 0;  ///< the length of both
  std::uint8_t length = 0;      ///< 0 if the bits are no code
  std::uint8_t zeros = 0;
  std::uint8_t size = 0;
  std::int32_t mask = 0;  ///< `size` ones

  /// Fifteen zeros without a value are a run of sixteen.
  [[nodiscard]] bool ends_block() const { return size == 0 && zeros != 15; }
  /// The value in `bits`, which start with this code.
  [[nodiscard]] int value(std::uint64_t bits) const {
    return signed_value(static_cast<int>(std::rotl(bits, with_value)) & mask, mask);
  }
  /// One with a leading 0 is negative.
  [[nodiscard]] static int signed_value(int raw, int ones) { return raw - (ones & (2 * raw - ones) >> 31); }
};

class HuffmanTable {
 public:
  /// From the number of codes of each of 16 lengths. Null if there is no room for so many.
  [[nodiscard]] static std::shared_ptr<const HuffmanTable> make(Bytes counts, Bytes symbols);
  /// The tables that the standard suggests, which Motion JPEG uses without storing them.
  [[nodiscard]] static std::shared_ptr<const HuffmanTable> standard(bool is_ac, bool is_chroma);

  [[nodiscard]] const Code& look_up(std::uint64_t bits) const {
    const Code& code = quick_[bits >> (64 - kQuickBits)];
    if (code.length != 0) [[likely]]
      return code;
    return look_up_long(static_cast<std::uint32_t>(bits >> 48));
  }

 private:
  static constexpr unsigned kQuickBits = 10;

  [[nodiscard]] const Code& look_up_long(std::uint32_t bits) const;

  std::array<Code, 1U << kQuickBits> quick_{};
  std::array<std::uint32_t, 17> end_{};  // of the codes of each length, as 16 bits
  std::array<std::uint32_t, 17> first_code_{};
  std::vector<Code> codes_;
};

}  // namespace fatinspect::content::jpeg
