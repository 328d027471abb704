// Regular expressions, in linear time. RE2 reads UTF-8, so the other encodings are converted window by window.
#include <algorithm>

#include "search/matcher.hpp"

#if FATINSPECT_HAS_RE2
#include <fmt/core.h>
#include <re2/re2.h>

#include "base/bytes.hpp"
#include "search/regex_forms.hpp"
#include "text/unicode.hpp"

namespace fatinspect::matching {
namespace {

constexpr std::size_t kReach = 4096;

/// Text in UTF-8, and where each of its bytes came from.
struct Converted {
  std::string text;
  std::vector<std::uint32_t> sources;

  void add(char32_t character, std::size_t source) {
    if (character == kReplacement) {
      text += '\xFF';  // matches nothing, as in text that is not valid UTF-8
    } else {
      append_utf8(text, character);
    }
    while (sources.size() < text.size()) sources.push_back(static_cast<std::uint32_t>(source));
  }
};

Converted from_utf16(Bytes window, std::size_t at) {
  Converted converted;
  converted.sources.reserve(window.size() * 3 / 2 + 2);
  for (; at + 1 < window.size(); at += 2) {
    const char32_t unit = load_le<std::uint16_t>(&window[at]);
    const char32_t next = at + 3 < window.size() ? load_le<std::uint16_t>(&window[at + 2]) : 0;
    const bool is_pair = (unit & 0xFC00) == 0xD800 && (next & 0xFC00) == 0xDC00;
    converted.add(is_pair                     ? 0x10000 + ((unit & 0x3FF) << 10 | (next & 0x3FF))
                  : (unit & 0xF800) == 0xD800 ? kReplacement
                                              : unit,
                  at);
    at += is_pair ? 2 : 0;
  }
  converted.sources.push_back(static_cast<std::uint32_t>(at));
  return converted;
}

class RegexMatcher final : public Matcher {
 public:
  RegexMatcher(const SearchOptions& options, CodePages code_pages) {
    RE2::Options settings;
    settings.set_log_errors(false);
    settings.set_case_sensitive(!options.ignore_case);
    // Or `cat|cats` would stop short of the end of "cats", and be no word.
    settings.set_longest_match(options.whole_words);
    for (std::uint32_t index = 0; index < options.patterns.size(); ++index) {
      const Pattern& pattern = options.patterns[index];
      if (pattern.kind != Pattern::Kind::regex) continue;
      auto regex = std::make_unique<RE2>("(?m)" + with_equivalent_forms(pattern.text), settings);
      if (!regex->ok()) regex = std::make_unique<RE2>("(?m)" + pattern.text, settings);
      if (!regex->ok())
        throw Error(fmt::format("'{}' is no regular expression: {}", pattern.text, RE2{pattern.text, settings}.error()),
                    Error::Kind::usage);
      if (RE2::FullMatch("", *regex))
        throw Error(fmt::format("'{}' matches empty text, and so everywhere", pattern.text), Error::Kind::usage);
      const bool names_others = !is_ascii(as_bytes(pattern.text)) || pattern.text.find("\\p") != std::string::npos ||
                                pattern.text.find("\\x") != std::string::npos;
      regexes_.push_back({std::move(regex), index, names_others});
    }
    if (std::ranges::none_of(regexes_, &Regex::names_others)) return;
    for (const CodePage& code_page : code_pages) tables_.push_back(tabulate(code_page));
  }

  [[nodiscard]] std::size_t reach() const override { return kReach; }

  void find(Bytes window, std::size_t from, std::size_t to, std::vector<Match>& matches) const override {
    for (const Regex& regex : regexes_) find_in(regex, as_text(window), {}, Encoding::utf8, {from, to}, matches);
    for (const std::size_t parity : {0U, 1U}) {
      const Converted wide = from_utf16(window, parity);
      for (const Regex& regex : regexes_)
        find_in(regex, wide.text, wide.sources, Encoding::utf16le, {from, to}, matches);
    }
    for (const PageTable& table : tables_) {
      const Converted narrow = from_code_page(window, table);
      const std::size_t first = matches.size();
      for (const Regex& regex : regexes_) {
        if (regex.names_others) find_in(regex, narrow.text, narrow.sources, Encoding::code_page, {from, to}, matches);
      }
      for (Match& match : std::span{matches}.subspan(first)) match.code_page = table.code_page;
    }
  }

 private:
  struct Regex {
    std::unique_ptr<RE2> compiled;
    std::uint32_t pattern = 0;
    bool names_others = false;  ///< characters outside ASCII, which a code page writes differently
  };

  struct PageTable {
    CodePage code_page;
    /// For each byte from 0x80 on and each byte after it: the character, and whether it takes both.
    std::vector<std::pair<char32_t, bool>> pairs;
  };

  static PageTable tabulate(const CodePage& code_page) {
    PageTable table{.code_page = code_page};
    const auto only_character = [&](Bytes bytes) {
      const std::u16string units = to_utf16(code_page.decode(bytes));
      return units.size() == 1 ? char32_t{units[0]} : kReplacement;
    };
    for (unsigned lead = 0x80; lead < 0x100; ++lead) {
      const char32_t alone = only_character(std::array{static_cast<std::uint8_t>(lead)});
      for (unsigned trail = 0; trail < 0x100; ++trail) {
        const char32_t both =
            alone != kReplacement
                ? kReplacement
                : only_character(std::array{static_cast<std::uint8_t>(lead), static_cast<std::uint8_t>(trail)});
        table.pairs.emplace_back(both != kReplacement ? both : alone, both != kReplacement);
      }
    }
    return table;
  }

  [[nodiscard]] static Converted from_code_page(Bytes window, const PageTable& table) {
    Converted converted;
    for (std::size_t at = 0; at < window.size(); ++at) {
      const std::size_t trail = at + 1 < window.size() ? window[at + 1] : 0;
      const auto [character, takes_both] = window[at] < 0x80
                                               ? std::pair{char32_t{window[at]}, false}
                                               : table.pairs[(window[at] - std::size_t{0x80}) << 8 | trail];
      converted.add(character, at);
      at += takes_both ? 1 : 0;
    }
    converted.sources.push_back(static_cast<std::uint32_t>(window.size()));
    return converted;
  }

  /// With no `sources`, the text is the window itself.
  static void find_in(const Regex& regex, std::string_view text, std::span<const std::uint32_t> sources,
                      Encoding encoding, std::pair<std::size_t, std::size_t> starts, std::vector<Match>& matches) {
    const auto source_of = [&](std::size_t at) -> std::size_t { return sources.empty() ? at : sources[at]; };
    std::size_t at = sources.empty()
                         ? starts.first
                         : static_cast<std::size_t>(std::ranges::lower_bound(sources, starts.first) - sources.begin());
    re2::StringPiece found;
    while (at < text.size() &&
           regex.compiled->Match({text.data(), text.size()}, at, text.size(), RE2::UNANCHORED, &found, 1)) {
      const auto start = static_cast<std::size_t>(found.data() - text.data());
      if (source_of(start) >= starts.second) return;
      at = start + std::max<std::size_t>(found.size(), 1);
      // ASCII in the code page has been found as UTF-8 already.
      if (found.empty() || (encoding == Encoding::code_page && is_ascii(as_bytes({found.data(), found.size()}))))
        continue;
      matches.push_back(
          {source_of(start), regex.pattern, encoding, static_cast<std::uint32_t>(source_of(at) - source_of(start))});
    }
  }

  std::vector<Regex> regexes_;
  std::vector<PageTable> tables_;
};

}  // namespace
}  // namespace fatinspect::matching
#endif

namespace fatinspect::matching {

std::unique_ptr<Matcher> make_regex_matcher(const SearchOptions& options, [[maybe_unused]] CodePages code_pages) {
  if (std::ranges::count(options.patterns, Pattern::Kind::regex, &Pattern::kind) == 0) return nullptr;
#if FATINSPECT_HAS_RE2
  return std::make_unique<RegexMatcher>(options, code_pages);
#else
  throw Error("this build lacks the feature 'regex'");
#endif
}

}  // namespace fatinspect::matching
