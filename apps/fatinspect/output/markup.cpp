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

std::string base64(Bytes bytes) {
  constexpr std::string_view kAlphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (std::size_t at = 0; at < bytes.size(); at += 3) {
    const std::size_t count = std::min<std::size_t>(3, bytes.size() - at);
    std::uint32_t group = 0;
    for (std::size_t index = 0; index < count; ++index) group |= std::uint32_t{bytes[at + index]} << (16 - 8 * index);
    for (std::size_t digit = 0; digit < 4; ++digit)
      text += digit <= count ? kAlphabet[(group >> (18 - 6 * digit)) % kAlphabet.size()] : '=';
  }
  return text;
}

void write_data_url(Output& out, std::string_view mime, Bytes bytes) {
  out << "data:" << mime << ";base64," << base64(bytes);
}

}  // namespace fatinspect::app
