// Writes Apple's and Atari's partition tables.
#pragma once

#include "support/builder.hpp"

namespace fatinspect::test {

struct NamedRow {
  std::string_view type;
  std::uint32_t start = 0;
  std::uint32_t count = 0;
};

inline void put_big_endian(RawImage& image, Offset offset, std::size_t size, std::uint64_t value) {
  for (; size-- > 0; value >>= 8) image.bytes.at(offset + size) = static_cast<std::uint8_t>(value);
}

inline void put_apple_map(RawImage& image, std::uint32_t block_bytes, const std::vector<NamedRow>& rows) {
  image.put(0, "ER");
  put_big_endian(image, 2, 2, block_bytes);
  Offset at = 0;
  for (const NamedRow& row : rows) {
    at += block_bytes;
    image.put(at, "PM");
    put_big_endian(image, at + 4, 4, rows.size());
    put_big_endian(image, at + 8, 4, row.start);
    put_big_endian(image, at + 12, 4, row.count);
    image.put(at + 48, row.type);
  }
}

inline void put_atari_entries(RawImage& image, Offset at, const std::vector<NamedRow>& rows) {
  for (const NamedRow& row : rows) {
    image.put_number(at, 1, 1);
    image.put(at + 1, row.type);
    put_big_endian(image, at + 4, 4, row.start);
    put_big_endian(image, at + 8, 4, row.count);
    at += 12;
  }
}

}  // namespace fatinspect::test
