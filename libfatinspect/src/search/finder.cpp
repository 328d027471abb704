#include "search/finder.hpp"

#include <algorithm>
#include <array>

#include "base/bytes.hpp"
#include "text/unicode.hpp"

namespace fatinspect::matching {
namespace {

std::vector<CodePage> code_pages_of(const SearchOptions& options) {
  // Nobody has to ask for this one, so a system that lacks it can still search.
  constexpr unsigned kWestern = 1252;
  std::vector<CodePage> code_pages{CodePage{options.code_page}};
  for (const unsigned number : options.more_code_pages) {
    if (std::ranges::count(code_pages, number, &CodePage::number) != 0) continue;
    if (number != kWestern || CodePage::exists(number)) {
      code_pages.emplace_back(number);
      continue;
    }
    const auto needs_it = [](const Pattern& pattern) {
      return pattern.kind != Pattern::Kind::bytes && !is_ascii(as_bytes(pattern.text));
    };
    if (options.on_loss && std::ranges::any_of(options.patterns, needs_it))
      options.on_loss("this system has no code page 1252, so text in it is not searched");
  }
  return code_pages;
}

/// Of matches that are in order, keeps the first reading of the same bytes.
void drop_second_readings(std::vector<Match>& matches) {
  std::size_t kept = 0;
  for (const Match& match : matches) {
    bool is_second = false;
    for (std::size_t index = kept; index-- > 0 && !is_second;) {
      const Match& earlier = matches[index];
      if (earlier.start != match.start || earlier.pattern != match.pattern) break;
      is_second = earlier.encoding == match.encoding || earlier.length == match.length;
    }
    if (!is_second) matches[kept++] = match;
  }
  matches.resize(kept);
}

}  // namespace

std::string context_of(Bytes window, const Match& match) {
  constexpr std::size_t kLongestShown = 256;
  const std::size_t before = std::min<std::size_t>(match.start, kContext) / 2 * 2;
  const Bytes own = window.subspan(match.start, std::min<std::size_t>(match.length, kLongestShown));
  const Bytes rest = match.length > kLongestShown ? Bytes{} : window.subspan(match.start + own.size());
  // Only UTF-16 has to start an even number of bytes before the hit, and the first byte of a member is worth showing.
  const std::size_t lead = match.encoding == Encoding::utf16le ? before : std::min<std::size_t>(match.start, kContext);
  std::string context;
  // Each part is decoded apart, so that stray bytes before a hit can't swallow its first character.
  for (const Bytes part :
       {window.subspan(match.start - lead, lead), own, rest.first(std::min(rest.size(), kContext))}) {
    const std::string text = decode(part, match);
    for (std::string_view left = text; !left.empty();) {
      const char32_t character = take_character(left);
      append_utf8(context,
                  is_control(character) || (character >= kReplacement && character <= 0xFFFF) ? U'.' : character);
    }
  }
  return context;
}

Hit hit_of(const Match& match, std::string context) {
  constexpr std::array<std::string_view, 4> kNames{"utf-8", "utf-16le", "cp", "bytes"};
  Hit hit{.pattern = match.pattern,
          .encoding = std::string{kNames[static_cast<std::size_t>(match.encoding)]},
          .length = match.length,
          .context = std::move(context)};
  if (match.encoding == Encoding::code_page) hit.encoding += std::to_string(match.code_page.number());
  return hit;
}

Finder::Finder(const SearchOptions& options) {
  if (std::ranges::any_of(options.patterns, &std::string::empty, &Pattern::text) || options.patterns.empty()) {
    throw Error("there is nothing to look for: a pattern is empty", Error::Kind::usage);
  }
  for (const Pattern& pattern : options.patterns) kinds_.push_back(pattern.kind);
  const std::vector<CodePage> code_pages = code_pages_of(options);
  for (const auto make : {make_literal_matcher, make_regex_matcher}) {
    if (auto matcher = make(options, code_pages)) matchers_.push_back(std::move(matcher));
  }
  for (const auto& matcher : matchers_) reach_ = std::max(reach_, matcher->reach());
  matches_zeros_ = !find(Buffer(2 * reach_ + 2), 0, 2).empty();
  if (options.whole_words) word_test_.emplace(code_pages);
}

std::vector<Match> Finder::find(Bytes window, std::size_t from, std::size_t to, const Surround& surround) const {
  std::vector<Match> matches;
  for (const auto& matcher : matchers_) matcher->find(window, from, to, matches);
  if (word_test_) {
    Buffer scratch;
    std::erase_if(matches, [&](const Match& match) {
      Surroundings text = surroundings_of(window, match);
      if (surround) surround(match, text, scratch);
      return !word_test_->is_whole(match, text);
    });
  }
  // Stable, so that the code pages keep their order.
  std::ranges::stable_sort(matches, {}, key_of);
  drop_second_readings(matches);
  return matches;
}

std::vector<Match> Finder::find_in_name(std::string_view name) const {
  std::vector<Match> firsts;
  for (const Match& match : find(as_bytes(name), 0, name.size())) {
    if (match.encoding == Encoding::utf8 && std::ranges::count(firsts, match.pattern, &Match::pattern) == 0)
      firsts.push_back(match);
  }
  return firsts;
}

bool RegexTails::is_tail(const Match& match) {
  std::uint64_t& end =
      ends_[{match.pattern, match.encoding, match.encoding == Encoding::utf16le && match.start % 2 == 1}];
  const bool overlaps = match.start < end;
  end = std::max(end, match.start + match.length);
  return overlaps;
}

}  // namespace fatinspect::matching
