#include "content/streams/crc.hpp"

#include <array>

namespace fatinspect::content {
namespace {

/// Row n holds the remainder of a byte that n more bytes follow, so that eight bytes take one step.
constexpr std::size_t kCrcRows = 8;
using CrcTable = std::array<std::array<std::uint32_t, 256>, kCrcRows>;

/// The polynomial, and the CRC, stand at the top of 32 bits.
constexpr CrcTable falling_table(std::uint32_t polynomial) {
  CrcTable table{};
  for (std::uint32_t byte = 0; byte < 256; ++byte) {
    std::uint32_t value = byte << 24;
    for (auto& row : table) {
      for (int bit = 0; bit < 8; ++bit) value = value << 1 ^ (value >> 31) * polynomial;
      row[byte] = value;
    }
  }
  return table;
}

/// With the bytes of each remainder in reverse order, the loop for falling CRCs computes a rising one too.
constexpr CrcTable rising_table(std::uint32_t polynomial) {
  CrcTable table{};
  for (std::uint32_t byte = 0; byte < 256; ++byte) {
    std::uint32_t value = byte;
    for (auto& row : table) {
      for (int bit = 0; bit < 8; ++bit) value = value >> 1 ^ (value & 1) * polynomial;
      row[byte] = (value & 0xFF) << 24 | (value & 0xFF00) << 8;
    }
  }
  return table;
}

constexpr CrcTable kFlacHeaderCrcs = falling_table(0x07U << 24);
constexpr CrcTable kFrameCrcs = falling_table(0x8005U << 16);
constexpr CrcTable kMpegCrcs = falling_table(0x04C11DB7);
constexpr CrcTable kLameCrcs = rising_table(0xA001);

std::uint32_t run_crc(const CrcTable& table, Bytes bytes, std::uint32_t crc) {
  for (; bytes.size() >= kCrcRows; bytes = bytes.subspan(kCrcRows)) {
    const std::uint8_t* next = bytes.data();
    crc = table[7][next[0] ^ crc >> 24] ^ table[6][next[1] ^ (crc >> 16 & 0xFF)] ^
          table[5][next[2] ^ (crc >> 8 & 0xFF)] ^ table[4][next[3] ^ (crc & 0xFF)] ^ table[3][next[4]] ^
          table[2][next[5]] ^ table[1][next[6]] ^ table[0][next[7]];
  }
  for (const std::uint8_t byte : bytes) crc = crc << 8 ^ table[0][byte ^ crc >> 24];
  return crc;
}

std::uint16_t swap_crc_bytes(std::uint32_t value) { return static_cast<std::uint16_t>(value << 8 | value >> 8); }

}  // namespace

std::uint8_t flac_crc8(Bytes bytes) { return static_cast<std::uint8_t>(run_crc(kFlacHeaderCrcs, bytes, 0) >> 24); }

std::uint16_t frame_crc16(Bytes bytes, std::uint16_t earlier) {
  return static_cast<std::uint16_t>(run_crc(kFrameCrcs, bytes, std::uint32_t{earlier} << 16) >> 16);
}

std::uint16_t lame_crc16(Bytes bytes, std::uint16_t earlier) {
  return swap_crc_bytes(run_crc(kLameCrcs, bytes, std::uint32_t{swap_crc_bytes(earlier)} << 16) >> 16);
}

std::uint32_t mpeg_crc32(Bytes bytes, std::uint32_t earlier) { return run_crc(kMpegCrcs, bytes, earlier); }

}  // namespace fatinspect::content
