#include "platform/code_page_table.hpp"

#include <algorithm>
#include <numeric>

namespace fatinspect::platform {

CodePageTable::CodePageTable(unsigned code_page) {
  constexpr std::size_t kByteValues = 256;
  Buffer bytes(kByteValues);
  std::iota(bytes.begin(), bytes.end(), std::uint8_t{0});
  // Of two spellings, Windows writes the lower, except that in code page 932 it avoids NEC's copies of IBM's
  // characters.
  Buffer leads = bytes;
  const auto is_preferred = [](std::uint8_t lead) { return lead != 0xED && lead != 0xEE; };
  if (code_page == 932) std::stable_partition(leads.begin(), leads.end(), is_preferred);

  const auto add = [&](const Buffer& spelling) {
    const auto character = from_code_page(code_page, spelling);
    if (character) spellings_.try_emplace(*character, spelling);
    return character.has_value();
  };
  for (const std::uint8_t lead : leads) {
    if (add({lead})) continue;
    for (const std::uint8_t trail : bytes) add({lead, trail});
  }
}

std::optional<Buffer> CodePageTable::encode(std::string_view text) const {
  const auto continues_character = [](char byte) { return (static_cast<std::uint8_t>(byte) & 0xC0) == 0x80; };
  Buffer bytes;
  while (!text.empty()) {
    std::size_t length = 1;
    while (length < text.size() && continues_character(text[length])) ++length;
    const auto found = spellings_.find(text.substr(0, length));
    if (found == spellings_.end()) return {};
    bytes.insert(bytes.end(), found->second.begin(), found->second.end());
    text.remove_prefix(length);
  }
  return bytes;
}

}  // namespace fatinspect::platform
