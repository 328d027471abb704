#include "output/markup.hpp"

#include <fmt/core.h>

#include "fatinspect/text.hpp"

namespace fatinspect::app {

std::string escape_markup(std::string_view text) {
  const std::string shown = printable(text);
  std::string escaped;
  for (std::string_view rest = shown; !rest.empty();) {
    const char32_t character = take_character(rest);
    if (std::u32string_view{U"&<>\"'"}.find(character) != std::u32string_view::npos) {
      escaped += fmt::format("&#{};", std::uint32_t{character});
    } else {
      append_utf8(escaped, character == 0xFFFE || character == 0xFFFF ? U'\uFFFD' : character);
    }
  }
  return escaped;
}

}  // namespace fatinspect::app
