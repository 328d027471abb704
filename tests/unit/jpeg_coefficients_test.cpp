#include <random>

#include "content/jpeg/coefficients.hpp"
#include "support/helpers.hpp"

namespace fatinspect::test {
namespace {

using content::jpeg::BitReader;
using content::jpeg::Block;
using content::jpeg::HuffmanTable;
using content::jpeg::StrideTable;

/// Short codes for any symbols, legal or not, and some bit patterns that are no code.
std::shared_ptr<const HuffmanTable> odd_table(std::mt19937& random) {
  const Buffer counts{0, 1, 2, 3, 2, 3, 4, 3, 5, 5, 4, 4, 0, 2, 1, 9};
  Buffer symbols(48);
  for (std::uint8_t& symbol : symbols) symbol = static_cast<std::uint8_t>(random() & (random() % 2 == 0 ? 0xFF : 0x13));
  symbols[random() % 8] = 0;
  symbols[random() % 16] = 0xF0;
  return HuffmanTable::make(counts, symbols);
}

TEST(JpegCoefficients, ReadTheSameInStridesAsOneByOne) {
  std::mt19937 random{1};  // NOLINT(cert-msc32-c,cert-msc51-cpp): a test has to repeat
  const std::string data = noise(4096);
  std::size_t valid = 0;
  std::size_t invalid = 0;
  for (int round = 0; round < 12; ++round) {
    const auto table = round < 2 ? HuffmanTable::standard(true, round == 1) : odd_table(random);
    ASSERT_TRUE(table);
    const auto strides = std::make_unique<StrideTable>(table);
    for (std::size_t bit = 0; bit < (data.size() - BitReader::kOverrun) * 8; bit += 11) {
      BitReader one_by_one{as_bytes(data).data(), bit};
      BitReader in_strides = one_by_one;
      Block expected{};
      Block block{};
      const bool is_valid = read_coefficients(one_by_one, *table, expected);
      ASSERT_EQ(strides->read(in_strides, block), is_valid);
      ASSERT_EQ(in_strides.bit(), one_by_one.bit());
      // The last places take the coefficients that nothing looks at.
      ASSERT_TRUE(std::equal(block.begin(), block.begin() + 32, expected.begin()));
      valid += is_valid ? 1 : 0;
      invalid += is_valid ? 0 : 1;
    }
  }
  EXPECT_GT(valid, 1000U);
  EXPECT_GT(invalid, 1000U);
}

}  // namespace
}  // namespace fatinspect::test
