#include "text/unicode_letters.hpp"

#include <algorithm>
#include <map>
#include <optional>

#include "base/bytes.hpp"
#include "fatinspect/text.hpp"
#include "text/unicode_letter_tables.hpp"

namespace fatinspect {
namespace {

// A Korean syllable is numbered by its leading consonant, its vowel, and its trailing consonant, which may be none.
constexpr char32_t kFirstSyllable = 0xAC00;
constexpr char32_t kFirstLead = 0x1100;
constexpr char32_t kFirstVowel = 0x1161;
constexpr char32_t kNoTrail = 0x11A7;
constexpr char32_t kLeads = 19;
constexpr char32_t kVowels = 21;
constexpr char32_t kTrails = 28;

/// No character before this one is an accent, or joins the one before it.
constexpr char32_t kFirstAccent = 0x300;

constexpr bool is_among(char32_t character, char32_t first, char32_t count) {
  return character >= first && character - first < count;
}

constexpr bool is_syllable(char32_t character) {
  return is_among(character, kFirstSyllable, kLeads * kVowels * kTrails);
}

/// Accents are put in the order of this number. It is 0 for other characters.
unsigned combining_class(char32_t character) {
  if (character < kFirstAccent) return 0;
  const std::span<const unicode::ClassRange> ranges = unicode::kCombiningClasses;
  const auto range = std::ranges::lower_bound(ranges, character, {}, &unicode::ClassRange::last);
  return range != ranges.end() && range->first <= character ? range->combining_class : 0;
}

void append_parts(std::u32string& parts, char32_t character) {
  if (is_syllable(character)) {
    const char32_t number = character - kFirstSyllable;
    parts += static_cast<char32_t>(kFirstLead + number / (kVowels * kTrails));
    parts += static_cast<char32_t>(kFirstVowel + number / kTrails % kVowels);
    if (number % kTrails != 0) parts += static_cast<char32_t>(kNoTrail + number % kTrails);
    return;
  }
  const std::span<const unicode::Decomposition> rows = unicode::kDecompositions;
  const auto row = std::ranges::lower_bound(rows, character, {}, &unicode::Decomposition::whole);
  if (row == rows.end() || row->whole != character) {
    parts += character;
    return;
  }
  append_parts(parts, row->first);
  if (row->second != 0) append_parts(parts, row->second);
}

std::u32string ordered_parts(std::string_view text) {
  std::u32string parts;
  while (!text.empty()) append_parts(parts, take_character(text));
  const auto is_base = [](char32_t part) { return combining_class(part) == 0; };
  for (auto accents = parts.begin(); accents != parts.end();) {
    accents = std::find_if_not(accents, parts.end(), is_base);
    const auto end = std::find_if(accents, parts.end(), is_base);
    if (end - accents > 1) std::ranges::stable_sort(accents, end, {}, combining_class);
    accents = end;
  }
  return parts;
}

std::optional<char32_t> whole_of(char32_t first, char32_t second) {
  if (second < kFirstAccent) return {};
  if (is_among(first, kFirstLead, kLeads) && is_among(second, kFirstVowel, kVowels))
    return kFirstSyllable + ((first - kFirstLead) * kVowels + (second - kFirstVowel)) * kTrails;
  if (is_syllable(first) && (first - kFirstSyllable) % kTrails == 0 && is_among(second, kNoTrail + 1, kTrails - 1))
    return first + (second - kNoTrail);
  static const auto kWholes = [] {
    std::map<std::pair<char32_t, char32_t>, char32_t> wholes;
    for (const unicode::Decomposition& row : unicode::kDecompositions) {
      if (!is_in(unicode::kNeverComposed, row.whole)) wholes[{row.first, row.second}] = row.whole;
    }
    return wholes;
  }();
  const auto found = kWholes.find({first, second});
  if (found == kWholes.end()) return {};
  return found->second;
}

std::u32string join_parts(std::u32string_view parts) {
  std::u32string joined;
  std::optional<std::size_t> base;
  for (const char32_t part : parts) {
    // An accent of the same class in between keeps a part from its base.
    const bool reaches_base =
        base && (*base + 1 == joined.size() || combining_class(joined.back()) < combining_class(part));
    if (const auto whole = reaches_base ? whole_of(joined[*base], part) : std::nullopt) {
      joined[*base] = *whole;
      continue;
    }
    if (combining_class(part) == 0) base = joined.size();
    joined += part;
  }
  return joined;
}

std::string utf8_of(std::u32string_view characters) {
  std::string text;
  for (const char32_t character : characters) append_utf8(text, character);
  return text;
}

bool continues_letter(std::string_view letter, char32_t next) {
  if (next < kFirstAccent) return false;
  std::u32string parts;
  append_parts(parts, next);
  return combining_class(parts[0]) != 0 || whole_of(join_parts(ordered_parts(letter)).back(), parts[0]).has_value();
}

}  // namespace

std::string composed(std::string_view text) {
  if (is_ascii(as_bytes(text))) return std::string{text};
  return utf8_of(join_parts(ordered_parts(text)));
}

std::string decomposed(std::string_view text) { return utf8_of(ordered_parts(text)); }

std::string_view take_letter(std::string_view& text) {
  const std::string_view start = text;
  (void)take_character(text);
  const auto taken = [&] { return start.substr(0, start.size() - text.size()); };
  for (std::string_view rest = text; !rest.empty() && continues_letter(taken(), take_character(rest));) text = rest;
  return taken();
}

std::vector<std::string> equivalent_forms(std::string_view letter) {
  // Greek has the most: a letter and three accents. The orders of more would be too many.
  constexpr std::size_t kMostReordered = 4;
  std::vector<std::string> forms{std::string{letter}};
  if (is_ascii(as_bytes(letter))) return forms;
  std::u32string parts = ordered_parts(letter);
  const std::string canonical = utf8_of(parts);
  const auto add = [&](const std::string& form) {
    if (std::ranges::count(forms, form) == 0 && decomposed(form) == canonical) forms.push_back(form);
  };
  add(canonical);
  add(composed(letter));
  if (parts.size() > kMostReordered) return forms;
  std::sort(parts.begin() + 1, parts.end());
  do {
    for (std::size_t joined = 1; joined <= parts.size(); ++joined)
      add(composed(utf8_of(parts.substr(0, joined))) + utf8_of(parts.substr(joined)));
  } while (std::next_permutation(parts.begin() + 1, parts.end()));
  return forms;
}

bool is_word_character(char32_t character) { return is_in(unicode::kWordCharacters, character); }

bool is_wide(char32_t character) { return is_in(unicode::kWide, character); }

}  // namespace fatinspect
