#include "output/json.hpp"

#include "fatinspect/text.hpp"
#include "output/plain_text.hpp"

namespace fatinspect::app {

void write_json_string(Output& out, std::string_view text) {
  if (text.size() < Output::kCapacity / 2 && is_plain<'"', '\\'>(text)) {
    char* at = out.reserve(text.size() + 2);
    *at++ = '"';
    at = std::copy_n(text.data(), text.size(), at);
    *at++ = '"';
    return out.commit(at);
  }
  out << '"';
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
