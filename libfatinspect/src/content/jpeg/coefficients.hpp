// Reading the 63 higher coefficients of a sequential block, which is where most of a recovery's time goes.
#pragma once

#include "content/jpeg/edges.hpp"

namespace fatinspect::content::jpeg {

/// One code at a time, from the coefficient at `place` on. False if the data is invalid.
[[nodiscard]] inline bool read_coefficients(BitReader& bits, const HuffmanTable& table, Block& block,
                                            unsigned place = 1) {
  for (; place < 64; ++place) {
    // A code and its value leave enough bits for the next code, so the look-up need not wait for the refill.
    const Code& code = table.look_up(bits.peek());
    bits.refill();
    const std::uint64_t next = bits.peek();
    bits.drop(code.with_value);
    if (code.ends_block()) return code.zeros == 0 && code.length != 0;
    place += code.zeros;
    if (place > 63) return false;
    block[kBlockPlaces[place]] = static_cast<float>(code.value(next));
  }
  return true;
}

/// Reads up to three codes with one look-up. Each look-up has to wait for the one before, so their number sets the
/// speed.
class StrideTable {
 public:
  /// Making a table takes as long as it saves on about this many blocks.
  static constexpr std::uint64_t kWorthwhileBlocks = 2048;

  explicit StrideTable(std::shared_ptr<const HuffmanTable> codes);

  /// As read_coefficients().
  [[nodiscard]] bool read(BitReader& bits, Block& block) const {
    std::size_t place = 0;  // of the latest coefficient
    const Stride* stride = &strides_[bits.peek() >> (64 - kBits)];
    bits.refill();
    while (place + stride->reach < kLastPlace) {
      // All loads come before the stores: a processor may hold a load back until it knows where earlier stores go.
      const int raw = static_cast<int>(std::rotl(bits.peek(), stride->bits)) & stride->mask;
      const auto last_value = static_cast<float>(Code::signed_value(raw, stride->mask));
      const float first_value = stride->values[0];
      const float second_value = stride->values[1];
      const std::size_t first = kBlockPlaces[place + stride->steps[0]];
      const std::size_t second = kBlockPlaces[place + stride->steps[1]];
      place += stride->reach;
      const std::size_t last = kBlockPlaces[place];
      const bool ends_block = stride->ends_block;
      bits.drop(stride->bits);
      stride = &strides_[bits.peek() >> (64 - kBits)];
      bits.refill();
      block[first] = first_value;
      block[second] = second_value;
      if (ends_block) return true;
      block[last] = last_value;
    }
    return read_coefficients(bits, *codes_, block, static_cast<unsigned>(place) + 1);
  }

 private:
  static constexpr std::uint8_t kLastPlace = 63;
  static constexpr unsigned kBits = 11;

  /// Up to two coefficients that lie wholly in the bits of the index, and then one more code.
  struct alignas(16) Stride {
    std::array<float, 2> values{};
    std::uint16_t mask = 0;  ///< of the value that follows the last code
    std::uint8_t bits = 0;
    std::uint8_t reach = kLastPlace;  ///< how many places it moves on; this many leaves the codes to be read one by one
    std::array<std::uint8_t, 2> steps{1, 1};
    bool ends_block = false;
  };

  [[nodiscard]] Stride stride_for(std::uint64_t bits) const;

  std::shared_ptr<const HuffmanTable> codes_;
  std::array<Stride, 1U << kBits> strides_;
};

}  // namespace fatinspect::content::jpeg
