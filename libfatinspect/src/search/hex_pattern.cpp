#include <algorithm>
#include <charconv>

#include "fatinspect/search.hpp"

namespace fatinspect {

std::optional<Pattern> pattern_from_hex(std::string_view hex) {
  std::string digits;
  while (!hex.empty()) {
    std::string_view group = hex.substr(0, hex.find(' '));
    hex.remove_prefix(std::min(hex.size(), group.size() + 1));
    if (group.starts_with("0x")) group.remove_prefix(2);
    digits += group;
  }
  if (digits.size() % 2 != 0) return {};

  Pattern pattern{Pattern::Kind::bytes, ""};
  for (std::size_t at = 0; at < digits.size(); at += 2) {
    const char* pair = digits.data() + at;
    std::uint8_t byte = 0;
    if (std::from_chars(pair, pair + 2, byte, 16).ptr != pair + 2) return {};
    pattern.text += static_cast<char>(byte);
  }
  return pattern;
}

}  // namespace fatinspect
