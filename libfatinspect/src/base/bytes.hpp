// Integers and patterns in byte spans.
#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstring>
#include <string_view>

#include "fatinspect/types.hpp"

namespace fatinspect {

template <std::unsigned_integral T>
[[nodiscard]] inline T load_le(const std::uint8_t* at) {
  T value = 0;
  if constexpr (std::endian::native == std::endian::little) {
    std::memcpy(&value, at, sizeof value);
  } else {
    for (std::size_t index = sizeof value; index-- > 0;) value = static_cast<T>(value << 8 | at[index]);
  }
  return value;
}

/// The little-endian number in up to eight bytes.
[[nodiscard]] constexpr std::uint64_t little_endian(Bytes bytes) {
  std::uint64_t value = 0;
  for (std::size_t index = bytes.size(); index-- > 0;) value = value << 8 | bytes[index];
  return value;
}

[[nodiscard]] constexpr std::uint64_t big_endian(Bytes bytes) {
  std::uint64_t value = 0;
  for (const std::uint8_t byte : bytes) value = value << 8 | byte;
  return value;
}

[[nodiscard]] inline std::string_view as_text(Bytes bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

[[nodiscard]] inline Bytes as_bytes(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

/// Whether `text` stands at `offset` of `bytes`.
[[nodiscard]] inline bool holds(Bytes bytes, std::size_t offset, std::string_view text) {
  return offset <= bytes.size() && as_text(bytes.subspan(offset)).starts_with(text);
}

/// Whether every byte is the same as the first.
[[nodiscard]] inline bool is_uniform(Bytes bytes) {
  return bytes.size() < 2 || std::memcmp(bytes.data(), bytes.data() + 1, bytes.size() - 1) == 0;
}

[[nodiscard]] inline bool is_zero(Bytes bytes) { return bytes.empty() || (bytes[0] == 0 && is_uniform(bytes)); }

[[nodiscard]] inline bool is_ascii(Bytes bytes) {
  std::uint8_t all = 0;
  for (const std::uint8_t byte : bytes) all |= byte;
  return all < 0x80;
}

[[nodiscard]] constexpr std::uint64_t divide_up(std::uint64_t count, std::uint64_t unit) {
  return count / unit + (count % unit == 0 ? 0 : 1);
}

}  // namespace fatinspect
