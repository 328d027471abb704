#include <fmt/core.h>

#include "base/bytes.hpp"
#include "text/code_page.hpp"
#include "text/unicode.hpp"

namespace fatinspect {
namespace {

using namespace std::string_view_literals;

bool is_utf8(std::string_view text) {
  while (!text.empty()) {
    const std::size_t before = text.size();
    if (take_character(text) == kReplacement && before - text.size() == 1) return false;
  }
  return true;
}

/// UTF-16 without a mark gives itself away by the zero half of its line ends and ASCII characters.
std::optional<std::endian> utf16_order(Bytes file) {
  if (holds(file, 0, "\xFF\xFE")) return std::endian::little;
  if (holds(file, 0, "\xFE\xFF")) return std::endian::big;
  std::array<std::size_t, 2> zeros{};
  for (std::size_t at = 0; at < file.size(); ++at) zeros[at % 2] += file[at] == 0 ? 1U : 0U;
  if (zeros[0] == zeros[1]) return {};
  return zeros[1] > zeros[0] ? std::endian::little : std::endian::big;
}

std::string to_text(Bytes file, std::optional<unsigned> code_page) {
  if (holds(file, 0, "\xFF\xFE\0\0"sv) || holds(file, 0, "\0\0\xFE\xFF"sv))
    throw Error("it is UTF-32; save it as UTF-8", Error::Kind::usage);
  if (holds(file, 0, "PK\3\4")) throw Error("it is a ZIP or Office file; save it as text", Error::Kind::usage);
  std::string text;
  if (const auto order = utf16_order(file)) {
    std::u16string units;
    for (; file.size() >= 2; file = file.subspan(2)) {
      units += static_cast<char16_t>(order == std::endian::little ? little_endian(file.first(2))
                                                                  : big_endian(file.first(2)));
    }
    if (!append_utf8(text, units) || !file.empty())
      throw Error("it is not valid UTF-16; save it as UTF-8", Error::Kind::usage);
    return text;
  }
  return code_page && !is_utf8(as_text(file)) ? CodePage{*code_page}.decode(file) : std::string{as_text(file)};
}

}  // namespace

std::vector<std::string> decode_lines(Bytes file, std::optional<unsigned> code_page) {
  const std::string decoded = to_text(file, code_page);
  std::string_view text = decoded;
  if (text.ends_with('\x1A')) text.remove_suffix(1);
  std::vector<std::string> lines;
  while (!text.empty()) {
    // Files that were joined together have a mark at the start of each.
    while (text.starts_with("\uFEFF")) text.remove_prefix(3);
    const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
    text.remove_prefix(line.size());
    text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(1, text.size()));
    lines.emplace_back(line);
    if (!is_utf8(line))
      throw Error(fmt::format("line {} is not UTF-8; save the file as UTF-8, or name its code page", lines.size()),
                  Error::Kind::usage);
  }
  return lines;
}

}  // namespace fatinspect
