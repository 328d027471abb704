// A quick filter names the places where a literal could start, and only those are compared.
#include <algorithm>
#include <array>
#include <set>

#include "base/bytes.hpp"
#include "platform/vector.hpp"
#include "search/matcher.hpp"
#include "text/code_page.hpp"
#include "text/unicode.hpp"
#include "text/unicode_letters.hpp"

namespace fatinspect::matching {
namespace {

constexpr std::size_t kLongestLiteral = 16384;
constexpr std::size_t kKeyBytes = 4;
constexpr std::size_t kFewLiterals = 8;
constexpr unsigned kFilterBits = 19;
constexpr std::size_t kBlock = 256;

/// A pattern in one encoding: for each character, the ways to write it.
struct Literal {
  std::vector<std::vector<std::string>> characters;
  std::uint32_t pattern = 0;
  Encoding encoding = Encoding::utf8;
  CodePage code_page;

  [[nodiscard]] std::size_t match_length(std::string_view text) const {
    std::size_t length = 0;
    for (const auto& spellings : characters) {
      const auto found = std::ranges::find_if(
          spellings, [&](const std::string& each) { return text.substr(length).starts_with(each); });
      if (found == spellings.end()) return 0;
      length += found->size();
    }
    return length;
  }

  /// Every way in which its first `most` bytes can read.
  [[nodiscard]] std::set<std::string> beginnings(std::size_t most) const {
    std::set<std::string> found{""};
    for (const auto& spellings : std::span{characters}.first(std::min(most, characters.size()))) {
      std::set<std::string> longer;
      for (const std::string& start : found) {
        for (const std::string& spelling : spellings) longer.insert((start + spelling).substr(0, most));
      }
      found = std::move(longer);
    }
    return found;
  }
};

std::optional<std::string> encode(const std::string& text, Encoding encoding, const CodePage& code_page) {
  if (encoding == Encoding::utf8) return text;
  if (encoding == Encoding::code_page) {
    const auto bytes = code_page.encode(text);
    return bytes ? std::optional{std::string{as_text(*bytes)}} : std::nullopt;
  }
  std::string bytes;
  for (const char16_t unit : to_utf16(text)) bytes += {static_cast<char>(unit), static_cast<char>(unit >> 8)};
  return bytes;
}

/// For each letter of a pattern, with its accents: the ways to write it in UTF-8.
using LetterForms = std::vector<std::vector<std::string>>;

LetterForms forms_of_letters(std::string_view text, bool ignore_case) {
  LetterForms letters;
  while (!text.empty()) {
    const std::string_view letter = take_letter(text);
    std::vector<std::string>& forms = letters.emplace_back(equivalent_forms(letter));
    if (!ignore_case) continue;
    for (const std::string& variant : {to_upper(letter), to_lower(letter)}) {
      if (variant != letter) std::ranges::move(equivalent_forms(variant), std::back_inserter(forms));
    }
  }
  return letters;
}

std::optional<Literal> spell(const LetterForms& letters, Encoding encoding, const CodePage& code_page) {
  Literal literal{.encoding = encoding, .code_page = code_page};
  for (const std::vector<std::string>& forms : letters) {
    std::set<std::string> spellings;
    for (const std::string& form : forms) {
      const auto bytes = encode(form, encoding, code_page);
      if (bytes && !bytes->empty()) spellings.insert(*bytes);
    }
    if (spellings.empty()) return {};
    literal.characters.emplace_back(spellings.begin(), spellings.end());
  }
  return literal;
}

/// Two places in a literal, and the bits there that all its spellings share.
struct Probe {
  std::array<std::size_t, 2> offsets{};
  std::array<std::uint8_t, 2> masks{};
  std::array<std::uint8_t, 2> values{};
};

Probe probe_for(const Literal& literal) {
  const auto beginnings = literal.beginnings(6);
  const std::string& some = *std::ranges::min_element(beginnings, {}, &std::string::size);
  // The first byte and the last that is not zero: far apart, they seldom agree by chance.
  const std::size_t last = some.find_last_not_of('\0');
  Probe probe{.offsets = {0, last == std::string::npos || last == 0 ? some.size() - 1 : last}};
  for (std::size_t index = 0; index < 2; ++index) {
    unsigned differing = 0;
    for (const std::string& each : beginnings)
      differing |= static_cast<std::uint8_t>(each[probe.offsets[index]] ^ some[probe.offsets[index]]);
    probe.masks[index] = static_cast<std::uint8_t>(~differing);
    probe.values[index] = static_cast<std::uint8_t>(some[probe.offsets[index]] & probe.masks[index]);
  }
  return probe;
}

/// The first block from `at` on in which the probe fits somewhere, or where whole blocks end. Reads up to 8 bytes
/// beyond `end`.
FATINSPECT_VECTORISED std::size_t skip_blocks(const std::uint8_t* bytes, std::size_t at, std::size_t end,
                                              const Probe& probe) {
  const Probe local = probe;
  for (; at + kBlock <= end; at += kBlock) {
    const std::uint8_t* first = bytes + at + local.offsets[0];
    const std::uint8_t* second = bytes + at + local.offsets[1];
    std::uint8_t least = 0xFF;
    for (std::size_t index = 0; index < kBlock; ++index) {
      least = std::min(least, static_cast<std::uint8_t>(((first[index] & local.masks[0]) ^ local.values[0]) |
                                                        ((second[index] & local.masks[1]) ^ local.values[1])));
    }
    if (least == 0) break;
  }
  return at;
}

/// The literals whose keys, their first bytes, have one length.
struct KeyTable {
  std::vector<std::uint8_t> filter;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> literals;  ///< by key

  [[nodiscard]] static std::uint32_t slot_of(std::uint32_t key) { return key * 0x9E3779B1U >> (32 - kFilterBits); }
};

class LiteralMatcher final : public Matcher {
 public:
  explicit LiteralMatcher(std::vector<Literal> literals) : literals_(std::move(literals)) {
    for (std::uint32_t index = 0; index < literals_.size(); ++index) {
      std::size_t longest = 0;
      for (const auto& spellings : literals_[index].characters)
        longest += std::ranges::max(spellings, {}, &std::string::size).size();
      reach_ = std::max(reach_, longest);
      if (literals_.size() <= kFewLiterals) {
        probes_.push_back(probe_for(literals_[index]));
        continue;
      }
      for (const std::string& start : literals_[index].beginnings(kKeyBytes)) {
        KeyTable& table = tables_[start.size() - 1];
        const auto key = static_cast<std::uint32_t>(little_endian(as_bytes(start)));
        table.filter.resize(std::size_t{1} << kFilterBits);
        table.filter[KeyTable::slot_of(key)] = 1;
        table.literals.emplace_back(key, index);
      }
    }
    for (KeyTable& table : tables_) std::ranges::sort(table.literals);
  }

  [[nodiscard]] std::size_t reach() const override { return reach_; }

  void find(Bytes window, std::size_t from, std::size_t to, std::vector<Match>& matches) const override {
    for (std::size_t index = 0; index < probes_.size(); ++index) find_one(window, from, to, index, matches);
    for (std::size_t length = 1; length <= kKeyBytes; ++length) {
      if (!tables_[length - 1].literals.empty()) find_many(window, from, to, length, matches);
    }
  }

 private:
  void compare(Bytes window, std::size_t at, const Literal& literal, std::vector<Match>& matches) const {
    if (const std::size_t length = literal.match_length(as_text(window.subspan(at)))) {
      matches.push_back({at, literal.pattern, literal.encoding, static_cast<std::uint32_t>(length), literal.code_page});
    }
  }

  void find_one(Bytes window, std::size_t at, std::size_t to, std::size_t index, std::vector<Match>& matches) const {
    const Probe& probe = probes_[index];
    const std::size_t safe_end = std::min(to, window.size() - std::min<std::size_t>(window.size(), 8));
    while (at < to) {
      at = skip_blocks(window.data(), at, safe_end, probe);
      for (const std::size_t end = std::min(to, at + kBlock); at < end; ++at) {
        if ((window[at] & probe.masks[0]) == probe.values[0]) compare(window, at, literals_[index], matches);
      }
    }
  }

  void find_many(Bytes window, std::size_t at, std::size_t to, std::size_t length, std::vector<Match>& matches) const {
    const KeyTable& table = tables_[length - 1];
    const std::uint32_t mask = ~std::uint32_t{0} >> (8 * (kKeyBytes - length));
    const auto look_up = [&](std::size_t start) {
      const auto key = static_cast<std::uint32_t>(little_endian(window.subspan(start, length)));
      if (table.filter[KeyTable::slot_of(key)] == 0) return;
      auto each = std::ranges::lower_bound(table.literals, std::pair{key, 0U});
      for (; each != table.literals.end() && each->first == key; ++each)
        compare(window, start, literals_[each->second], matches);
    };
    constexpr std::size_t kGroup = 8;
    for (; at + kGroup <= to && at + kGroup + kKeyBytes <= window.size(); at += kGroup) {
      unsigned any = 0;
      for (std::size_t index = 0; index < kGroup; ++index)
        any |= table.filter[KeyTable::slot_of(load_le<std::uint32_t>(&window[at + index]) & mask)];
      for (std::size_t index = 0; any != 0 && index < kGroup; ++index) look_up(at + index);
    }
    for (; at < to && at + length <= window.size(); ++at) look_up(at);
  }

  std::vector<Literal> literals_;
  std::vector<Probe> probes_;
  std::array<KeyTable, kKeyBytes> tables_;
  std::size_t reach_ = 0;
};

}  // namespace

std::unique_ptr<Matcher> make_literal_matcher(const SearchOptions& options, CodePages code_pages) {
  std::vector<Literal> literals;
  for (std::uint32_t index = 0; index < options.patterns.size(); ++index) {
    const Pattern& pattern = options.patterns[index];
    if (pattern.text.size() > kLongestLiteral)
      throw Error("a pattern may be at most 16,384 bytes long", Error::Kind::usage);
    if (pattern.kind == Pattern::Kind::bytes) literals.push_back({{{pattern.text}}, index, Encoding::bytes});
    if (pattern.kind != Pattern::Kind::text) continue;
    const LetterForms letters = forms_of_letters(pattern.text, options.ignore_case);
    const auto add = [&](Encoding encoding, const CodePage& code_page) {
      auto literal = spell(letters, encoding, code_page);
      if (!literal) return;
      literal->pattern = index;
      literals.push_back(std::move(*literal));
    };
    add(Encoding::utf8, {});
    add(Encoding::utf16le, {});
    // ASCII reads the same in the code pages.
    if (is_ascii(as_bytes(pattern.text))) continue;
    for (const CodePage& code_page : code_pages) add(Encoding::code_page, code_page);
  }
  return literals.empty() ? nullptr : std::make_unique<LiteralMatcher>(std::move(literals));
}

}  // namespace fatinspect::matching
