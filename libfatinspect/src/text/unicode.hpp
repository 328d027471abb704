// UTF-8, UTF-16 and letter case.
#pragma once

#include <string>
#include <string_view>

#include "fatinspect/text.hpp"

namespace fatinspect {

inline constexpr char32_t kReplacement = 0xFFFD;

/// An unpaired surrogate becomes U+FFFD. Returns whether there was none.
bool append_utf8(std::string& out, std::u16string_view units);

[[nodiscard]] std::u16string to_utf16(std::string_view text);

/// UTF-16LE up to the first NUL.
[[nodiscard]] std::string from_utf16le(Bytes bytes);

[[nodiscard]] char32_t to_upper(char32_t character);
[[nodiscard]] char32_t to_lower(char32_t character);
[[nodiscard]] std::string to_upper(std::string_view text);
[[nodiscard]] std::string to_lower(std::string_view text);

}  // namespace fatinspect
