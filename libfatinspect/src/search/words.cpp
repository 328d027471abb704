#include "search/words.hpp"

#include <array>

#include "base/bytes.hpp"
#include "text/unicode.hpp"
#include "text/unicode_letters.hpp"

namespace fatinspect::matching {
namespace {

/// What often stands beside a word. A byte that is one of these in one code page and a letter in another ends the
/// word, since a hit too many does less harm than one too few.
constexpr std::u32string_view kCommonPunctuation = U"\u00A0‘’“”„«»…–—•€£™";

enum class Side { before, after };

/// The character that `bytes` end or start with, whichever is nearest to the match; U+FFFD if there is none.
char32_t nearest_character(Bytes bytes, Side side, const Match& match) {
  const std::size_t most = std::min(bytes.size(), kCharacterBytes);
  for (std::size_t step = 0; step < most; ++step) {
    // Read backwards, the second byte of a code page's pair can pass for a character, so the longest is tried first.
    const std::size_t length = side == Side::before ? most - step : step + 1;
    if (match.encoding == Encoding::utf16le && length % 2 != 0) continue;
    const std::string text = decode(side == Side::before ? bytes.last(length) : bytes.first(length), match);
    std::string_view rest = text;
    const char32_t character = rest.empty() ? kReplacement : take_character(rest);
    if (rest.empty() && character != kReplacement) return character;
  }
  return kReplacement;
}

}  // namespace

Surroundings surroundings_of(Bytes window, const Match& match) {
  const Bytes before = window.first(match.start);
  const Bytes after = window.subspan(match.start + match.length);
  return {before.last(std::min(before.size(), kCharacterBytes)), window.subspan(match.start, match.length),
          after.first(std::min(after.size(), kCharacterBytes))};
}

std::string decode(Bytes bytes, const Match& match) {
  if (match.encoding == Encoding::code_page) return match.code_page.decode(bytes);
  if (match.encoding != Encoding::utf16le) return std::string{as_text(bytes)};
  std::u16string units;
  for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) units += load_le<char16_t>(&bytes[at]);
  std::string text;
  append_utf8(text, units);
  return text;
}

WordTest::WordTest(CodePages code_pages) {
  for (std::size_t byte = 0x80; byte < letter_bytes_.size(); ++byte) {
    bool is_letter = false;
    bool is_punctuation = false;
    for (const CodePage& code_page : code_pages) {
      const char32_t character = nearest_character(std::array{static_cast<std::uint8_t>(byte)}, Side::after,
                                                   {.encoding = Encoding::code_page, .code_page = code_page});
      is_letter = is_letter || is_word_character(character);
      is_punctuation = is_punctuation || kCommonPunctuation.find(character) != std::u32string_view::npos;
    }
    letter_bytes_[byte] = is_letter && !is_punctuation;
  }
}

bool WordTest::is_whole(const Match& match, const Surroundings& text) const {
  if (match.encoding == Encoding::bytes) return true;
  const auto goes_on = [&](Bytes beside, Side side) {
    if (beside.empty()) return false;
    const char32_t neighbour = nearest_character(beside, side, match);
    if (neighbour == kReplacement) {
      return match.encoding == Encoding::utf8 && is_ascii(text.own) &&
             letter_bytes_[side == Side::before ? beside.back() : beside.front()];
    }
    if (!is_word_character(neighbour)) return false;
    // East Asian text puts no spaces around a foreign word, and half of all binary data reads as such text in UTF-16.
    const Side inward = side == Side::before ? Side::after : Side::before;
    return !is_wide(neighbour) || is_wide(nearest_character(text.own, inward, match));
  };
  return !goes_on(text.before, Side::before) && !goes_on(text.after, Side::after);
}

}  // namespace fatinspect::matching
