#include "content/jpeg/huffman.hpp"

namespace fatinspect::content::jpeg {
namespace {

Code code_of(unsigned length, std::uint8_t symbol) {
  const auto size = static_cast<std::uint8_t>(symbol % 16);
  return {static_cast<std::uint8_t>(length + size), static_cast<std::uint8_t>(length),
          static_cast<std::uint8_t>(symbol / 16), size, (1 << size) - 1};
}

/// The symbols with codes of 16 bits are all that are left, in rising order.
std::shared_ptr<const HuffmanTable> standard_ac_table(const Buffer& counts, Buffer symbols) {
  for (unsigned symbol = 0; symbol < 256; ++symbol) {
    if (symbol % 16 >= 1 && symbol % 16 <= 10 && std::ranges::find(symbols, symbol) == symbols.end())
      symbols.push_back(static_cast<std::uint8_t>(symbol));
  }
  return HuffmanTable::make(counts, symbols);
}

}  // namespace

std::shared_ptr<const HuffmanTable> HuffmanTable::make(Bytes counts, Bytes symbols) {
  auto table = std::make_shared<HuffmanTable>();
  std::uint32_t code = 0;
  std::uint32_t index = 0;
  for (unsigned length = 1; length <= 16; ++length) {
    const std::uint32_t step = 1U << (16 - length);
    if (code + counts[length - 1] * step > 0x10000) return nullptr;
    table->first_code_[length] = index;
    for (unsigned count = 0; count < counts[length - 1]; ++count, code += step, ++index) {
      table->codes_.push_back(code_of(length, symbols[index]));
      std::fill_n(table->quick_.begin() + (code >> (16 - kQuickBits)), step >> (16 - kQuickBits), table->codes_.back());
    }
    table->end_[length] = code;
  }
  return table;
}

std::shared_ptr<const HuffmanTable> HuffmanTable::standard(bool is_ac, bool is_chroma) {
  static const Buffer kSizes{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11};
  static const std::array<std::shared_ptr<const HuffmanTable>, 4> kTables{
      make(Buffer{0, 1, 5, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0}, kSizes),
      make(Buffer{0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0}, kSizes),
      standard_ac_table({0, 2, 1, 3, 3, 2, 4, 3, 5, 5, 4, 4, 0, 0, 1, 125},
                        {0x01, 0x02, 0x03, 0x00, 0x04, 0x11, 0x05, 0x12, 0x21, 0x31, 0x41, 0x06, 0x13,
                         0x51, 0x61, 0x07, 0x22, 0x71, 0x14, 0x32, 0x81, 0x91, 0xA1, 0x08, 0x23, 0x42,
                         0xB1, 0xC1, 0x15, 0x52, 0xD1, 0xF0, 0x24, 0x33, 0x62, 0x72, 0x82}),
      standard_ac_table({0, 2, 1, 2, 4, 4, 3, 4, 7, 5, 4, 4, 0, 1, 2, 119},
                        {0x00, 0x01, 0x02, 0x03, 0x11, 0x04, 0x05, 0x21, 0x31, 0x06, 0x12, 0x41, 0x51, 0x07, 0x61,
                         0x71, 0x13, 0x22, 0x32, 0x81, 0x08, 0x14, 0x42, 0x91, 0xA1, 0xB1, 0xC1, 0x09, 0x23, 0x33,
                         0x52, 0xF0, 0x15, 0x62, 0x72, 0xD1, 0x0A, 0x16, 0x24, 0x34, 0xE1, 0x25, 0xF1})};
  return kTables[(is_ac ? 2U : 0U) + (is_chroma ? 1U : 0U)];
}

const Code& HuffmanTable::look_up_long(std::uint32_t bits) const {
  static constexpr Code kNone;
  for (unsigned length = kQuickBits + 1; length <= 16; ++length) {
    if (bits < end_[length]) return codes_[first_code_[length] + ((bits - end_[length - 1]) >> (16 - length))];
  }
  return kNone;
}

}  // namespace fatinspect::content::jpeg
