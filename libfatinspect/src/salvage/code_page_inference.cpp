// A short name is its long name in upper case, in the code page of the system that wrote it.
#include "salvage/code_page_inference.hpp"

#include <algorithm>
#include <array>

#include "fat/slot.hpp"
#include "text/unicode.hpp"
#include "volume/state.hpp"

namespace fatinspect {
namespace {

// Where several explain the names equally well, the earlier one is the more common.
constexpr std::array kCandidates{437U, 850U, 852U, 866U, 936U, 932U, 949U, 950U, 857U, 737U,  775U,  855U,
                                 858U, 860U, 861U, 862U, 863U, 865U, 869U, 874U, 720U, 1258U, 65001U};
constexpr std::size_t kEnoughPairs = 256;

struct NamePair {
  Buffer stem;            ///< the alias before its `~`
  std::string long_name;  ///< in upper case, without spaces and dots
};

std::optional<NamePair> pair_of(const Volume& volume, const Entry& entry) {
  if (!entry.has_long_name || is_ascii(as_bytes(entry.short_name))) return {};
  Buffer stem = volume.image().read({entry.slots.back(), fat::kBaseLength});
  if (stem[0] == fat::kEscapedE5) stem[0] = fat::kDeletedMark;
  stem.resize(trim_padding(stem).size());
  stem.resize(std::min(stem.size(), as_text(stem).rfind('~')));
  if (is_ascii(stem)) return {};
  std::string long_name = to_upper(entry.name);
  std::erase_if(long_name, [](char character) { return character == ' ' || character == '.'; });
  return NamePair{std::move(stem), std::move(long_name)};
}

/// How many characters outside ASCII agree, place by place.
std::size_t agreement(const CodePage& code_page, const NamePair& pair) {
  const std::u16string stem = to_utf16(to_upper(code_page.decode(pair.stem)));
  const std::u16string name = to_utf16(pair.long_name);
  std::size_t count = 0;
  for (std::size_t index = 0; index < std::min(stem.size(), name.size()); ++index) {
    count += stem[index] >= 0x80 && stem[index] == name[index] ? 1U : 0U;
  }
  return count;
}

}  // namespace

std::optional<unsigned> infer_code_page(const Volume& volume) {
  if (!volume.state().family().traits().has_short_names) return {};
  std::vector<NamePair> pairs;
  volume.walk(volume.root(), {.recursive = true}, [&](const Entry& entry) {
    if (auto pair = pair_of(volume, entry)) pairs.push_back(std::move(*pair));
    return pairs.size() < kEnoughPairs;
  });
  std::optional<unsigned> best;
  std::size_t best_score = 0;
  for (const unsigned number : kCandidates) {
    if (pairs.empty() || !CodePage::exists(number)) continue;
    std::size_t score = 0;
    for (const NamePair& pair : pairs) score += agreement(CodePage{number}, pair);
    if (score > best_score) best = number;
    best_score = std::max(best_score, score);
  }
  return best;
}

}  // namespace fatinspect
