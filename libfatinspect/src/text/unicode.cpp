#include "text/unicode.hpp"

#include <algorithm>

#include "base/bytes.hpp"
#include "text/unicode_letters.hpp"
#include "text/unicode_tables.hpp"

namespace fatinspect {
namespace {

constexpr bool is_surrogate(char32_t unit) { return unit >= 0xD800 && unit <= 0xDFFF; }

std::string map_characters(std::string_view text, char32_t (*map)(char32_t)) {
  std::string mapped;
  while (!text.empty()) append_utf8(mapped, map(take_character(text)));
  return mapped;
}

bool matches_as_written(std::string_view pattern, std::string_view name) {
  // On a mismatch only the last star has to take more, which keeps the time from being exponential.
  std::optional<std::pair<std::string_view, std::string_view>> last_star;
  while (!name.empty()) {
    if (pattern.starts_with('*')) {
      pattern.remove_prefix(1);
      last_star = {pattern, name};
      continue;
    }
    if (!pattern.empty()) {
      const char32_t wanted = take_character(pattern);
      if (const char32_t seen = take_character(name); wanted == '?' || to_upper(wanted) == to_upper(seen)) continue;
    }
    if (!last_star) return false;
    (void)take_character(last_star->second);
    std::tie(pattern, name) = *last_star;
  }
  return pattern.find_first_not_of('*') == std::string_view::npos;
}

}  // namespace

char32_t take_character(std::string_view& text) {
  const Bytes bytes = as_bytes(text);
  text.remove_prefix(1);
  if (bytes[0] < 0x80) return bytes[0];
  const auto length = static_cast<std::size_t>(std::countl_one(bytes[0]));
  if (length < 2 || length > 4 || bytes.size() < length) return kReplacement;
  char32_t character = bytes[0] & (0x7FU >> length);
  for (const std::uint8_t byte : bytes.subspan(1, length - 1)) {
    if ((byte & 0xC0) != 0x80) return kReplacement;
    character = character << 6 | (byte & 0x3FU);
  }
  constexpr std::array<char32_t, 5> kLeast{0, 0, 0x80, 0x800, 0x10000};
  if (character < kLeast[length] || character > 0x10FFFF || is_surrogate(character)) return kReplacement;
  text.remove_prefix(length - 1);
  return character;
}

void append_utf8(std::string& out, char32_t character) {
  if (character < 0x80) {
    out += static_cast<char>(character);
    return;
  }
  const unsigned trailing = character < 0x800 ? 1 : character < 0x10000 ? 2 : 3;
  out += static_cast<char>((0xFF80U >> trailing) | character >> (6 * trailing));
  for (unsigned index = trailing; index-- > 0;) out += static_cast<char>(0x80 | (character >> (6 * index) & 0x3F));
}

bool append_utf8(std::string& out, std::u16string_view units) {
  char16_t all = 0;
  for (const char16_t unit : units) all |= unit;
  if (all < 0x80) {
    const std::size_t start = out.size();
    out.resize(start + units.size());
    std::ranges::transform(units, out.data() + start, [](char16_t unit) { return static_cast<char>(unit); });
    return true;
  }
  bool paired = true;
  for (std::size_t index = 0; index < units.size(); ++index) {
    char32_t character = units[index];
    if ((character & 0xFC00) == 0xD800 && index + 1 < units.size() && (units[index + 1] & 0xFC00) == 0xDC00) {
      character = 0x10000 + ((character & 0x3FF) << 10 | (units[++index] & 0x3FFU));
    } else if (is_surrogate(character)) {
      character = kReplacement;
      paired = false;
    }
    append_utf8(out, character);
  }
  return paired;
}

std::u16string to_utf16(std::string_view text) {
  std::u16string units;
  while (!text.empty()) {
    const char32_t character = take_character(text);
    if (character < 0x10000) {
      units += static_cast<char16_t>(character);
    } else {
      units += static_cast<char16_t>(0xD800 | (character - 0x10000) >> 10);
      units += static_cast<char16_t>(0xDC00 | (character & 0x3FF));
    }
  }
  return units;
}

std::string from_utf16le(Bytes bytes) {
  std::u16string units;
  for (std::size_t at = 0; at + 1 < bytes.size() && (bytes[at] | bytes[at + 1]) != 0; at += 2) {
    units += load_le<char16_t>(&bytes[at]);
  }
  std::string text;
  append_utf8(text, units);
  return text;
}

char32_t to_upper(char32_t character) {
  if (character < 0x80) return character >= 'a' && character <= 'z' ? character - 0x20 : character;
  const auto* range = std::ranges::lower_bound(unicode::kUpper.data(), unicode::kUpper.data() + unicode::kUpper.size(),
                                               character, {}, &unicode::CaseRange::last);
  if (range == unicode::kUpper.data() + unicode::kUpper.size() || range->first > character) return character;
  const char32_t distance = character - range->first;
  return distance % range->step == 0 ? range->upper_of_first + distance : character;
}

char32_t to_lower(char32_t character) {
  if (character < 0x80) return character >= 'A' && character <= 'Z' ? character + 0x20 : character;
  for (const unicode::CaseRange& range : unicode::kUpper) {
    const char32_t distance = character - range.upper_of_first;
    if (distance <= range.last - range.first && distance % range.step == 0) return range.first + distance;
  }
  return character;
}

std::string to_upper(std::string_view text) { return map_characters(text, to_upper); }
std::string to_lower(std::string_view text) { return map_characters(text, to_lower); }

bool matches_pattern(std::string_view pattern, std::string_view name) {
  if (is_ascii(as_bytes(pattern)) && is_ascii(as_bytes(name))) return matches_as_written(pattern, name);
  // Composed, so that `?` takes a letter with its accent.
  return matches_as_written(composed(pattern), composed(name));
}

std::size_t display_width(std::string_view text) {
  if (is_ascii(as_bytes(text))) return text.size();
  std::size_t width = 0;
  while (!text.empty()) {
    const char32_t character = take_character(text);
    if (!is_in(unicode::kZeroWidth, character)) width += is_in(unicode::kWide, character) ? 2U : 1U;
  }
  return width;
}

}  // namespace fatinspect
