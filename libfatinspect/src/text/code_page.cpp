#include "text/code_page.hpp"

#include <fmt/core.h>

#include "base/bytes.hpp"
#include "platform/code_page.hpp"
#include "text/unicode.hpp"
#include "text/unicode_tables.hpp"

namespace fatinspect {

CodePage::CodePage(unsigned number) : number_(number) {
  if (!exists(number)) {
    throw Error(
        fmt::format("this system has no code page {}; common ones are 437, 850, 866, 932, 936, 949 and 950", number),
        Error::Kind::usage);
  }
}

bool CodePage::exists(unsigned number) { return number == kBuiltIn || platform::has_code_page(number); }

void CodePage::append(std::string& out, Bytes bytes) const {
  if (is_ascii(bytes)) {
    out += as_text(bytes);
    return;
  }
  // One character at a time, so that a bad byte costs only itself.
  while (!bytes.empty()) {
    std::size_t taken = 1;
    if (bytes[0] < 0x80) {
      out += static_cast<char>(bytes[0]);
    } else if (number_ == kBuiltIn) {
      append_utf8(out, unicode::kCodePage437[bytes[0] - 0x80U]);
    } else {
      std::optional<std::string> text;
      for (std::size_t length = 1; !text && length <= std::min<std::size_t>(bytes.size(), 4); ++length) {
        text = platform::from_code_page(number_, bytes.first(length));
        if (text) taken = length;
      }
      out += text.value_or("\uFFFD");
    }
    bytes = bytes.subspan(taken);
  }
}

std::string CodePage::decode(Bytes bytes) const {
  std::string text;
  append(text, bytes);
  return text;
}

std::optional<Buffer> CodePage::encode(std::string_view text) const {
  if (number_ != kBuiltIn) return platform::to_code_page(number_, text);
  Buffer bytes;
  for (const char16_t unit : to_utf16(text)) {
    const std::size_t index = unicode::kCodePage437.find(unit);
    if (unit >= 0x80 && index == std::u16string_view::npos) return {};
    bytes.push_back(static_cast<std::uint8_t>(unit < 0x80 ? unit : 0x80 + index));
  }
  return bytes;
}

}  // namespace fatinspect
