// The readers of archives and of markup. The text of markup may not depend on how its input is cut up.
#include <array>
#include <stdexcept>

#include "search/markup.hpp"
#include "search/members.hpp"

namespace {

using namespace fatinspect;

std::array<std::string, unpacking::kStrands> text_of(Bytes xml, unpacking::Dialect dialect, std::size_t step) {
  std::array<std::string, unpacking::kStrands> strands;
  unpacking::MarkupReader reader{dialect, [&](unpacking::Strand strand, std::string_view text, std::uint64_t offset) {
                                   if (offset >= xml.size()) throw std::logic_error("text lies beyond the markup");
                                   strands[static_cast<std::size_t>(strand)] += text;
                                 }};
  for (std::size_t at = 0; at < xml.size(); at += step) reader.feed(xml.subspan(at, std::min(step, xml.size() - at)));
  return strands;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const Bytes input{data, size};
  if (const auto dialect = unpacking::dialect_of(input)) {
    if (text_of(input, *dialect, size) != text_of(input, *dialect, 1 + size % 7))
      throw std::logic_error("the text depends on the pieces");
  }

  static const matching::Finder kFinder{
      {.patterns = {{.text = "needle"}, {.text = "é"}}, .ignore_case = true, .whole_words = true}};
  const auto on_hit = [&](const matching::MemberHit& hit) {
    if (hit.file_offset > size) throw std::logic_error("a hit lies beyond the file");
  };
  const auto ignore = [](std::string_view /*member*/, std::string_view /*text*/) {};
  unpacking::Allowance allowance{std::uint64_t{512} << 10};
  matching::search_members(content::MemorySource{input}, kFinder, allowance, {on_hit, ignore, ignore, true});
  return 0;
}
