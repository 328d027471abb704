// The test that nearly all text from an image passes, and that spares it any escaping.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace fatinspect::app {

/// Whether `text` is printable ASCII without any of `Special`. Names are short, so it tests eight bytes at a time, and
/// lets the last eight overlap.
template <char... Special>
[[nodiscard, gnu::always_inline]] inline bool is_plain(std::string_view text) {
  constexpr std::uint64_t kOnes = 0x0101'0101'0101'0101;
  if (text.size() < sizeof kOnes) {
    return std::ranges::all_of(text,
                               [](char each) { return each >= ' ' && each <= '~' && ((each != Special) && ...); });
  }
  // The highest bit of some byte is set if one is too low, too high or special.
  const auto signs_at = [&](std::size_t at) {
    std::uint64_t word = 0;
    std::memcpy(&word, text.data() + at, sizeof word);
    return ((word | (word - ' ' * kOnes) | (word + kOnes)) | ... | ((word ^ (std::uint64_t{Special} * kOnes)) - kOnes));
  };
  std::uint64_t signs = signs_at(text.size() - sizeof kOnes);
  for (std::size_t at = 0; at + sizeof kOnes < text.size(); at += sizeof kOnes) signs |= signs_at(at);
  return (signs & 0x80 * kOnes) == 0;
}

}  // namespace fatinspect::app
