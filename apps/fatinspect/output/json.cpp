#include "output/json.hpp"

#include "fatinspect/text.hpp"

namespace fatinspect::app {

void write_json_string(Output& out, std::string_view text) {
  unsigned odd = 0;
  for (const char character : text) {
    odd |= static_cast<unsigned>(static_cast<std::uint8_t>(character - ' ') > '~' - ' ') |
           static_cast<unsigned>(character == '"') | static_cast<unsigned>(character == '\\');
  }
  out << '"';
  if (odd == 0) out << std::exchange(text, {});
  while (!text.empty()) {
    const std::string_view before = text;
    const char32_t character = take_character(text);
    if (character == '"' || character == '\\') {
      out << '\\' << before[0];
    } else if (is_control(character) || character == 0xFFFD) {
      out << fmt::format("\\u{:04x}", std::uint32_t{character});
    } else {
      out << before.substr(0, before.size() - text.size());
    }
  }
  out << '"';
}

}  // namespace fatinspect::app
