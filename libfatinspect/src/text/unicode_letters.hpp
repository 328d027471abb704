// Letters and their accents. "é" is one character on Windows, and "e" with a combining accent on a Mac.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace fatinspect {

/// Unicode's normalisation forms NFC and NFD. A malformed byte becomes U+FFFD.
[[nodiscard]] std::string composed(std::string_view text);
[[nodiscard]] std::string decomposed(std::string_view text);

/// Takes a character off the front of `text`, which is not empty, with the accents and other parts that follow it.
[[nodiscard]] std::string_view take_letter(std::string_view& text);

/// The ways to write what take_letter() gave: as it is, and composed wholly, in part and not at all.
[[nodiscard]] std::vector<std::string> equivalent_forms(std::string_view letter);

/// A letter, an accent, a digit or `_`.
[[nodiscard]] bool is_word_character(char32_t character);

/// Whether it takes two columns, as the characters of Chinese, Japanese and Korean do.
[[nodiscard]] bool is_wide(char32_t character);

}  // namespace fatinspect
