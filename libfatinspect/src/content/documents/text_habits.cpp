#include "content/documents/text_habits.hpp"

#include <cmath>
#include <numeric>

#include "content/documents/reading.hpp"

namespace fatinspect::content::documents {
namespace {

/// Fewer lines than this show no habit, and more than that cost time and tell little more.
constexpr std::size_t kFewestLines = 8;
constexpr std::size_t kMostLines = 256;
/// Lines are of free form if more than one in this many has a shape of its own.
constexpr std::size_t kLinesPerLoneShape = 32;
/// Familiarity is measured in stretches of this many characters, by sequences of that many.
constexpr std::size_t kStretch = 256;
constexpr std::size_t kSequence = 4;

std::string with_digits_alike(std::string_view text) {
  std::string result{text};
  std::ranges::replace_if(result, is_decimal, '0');
  return result;
}

/// The lines that end in `text`, without their last character.
std::vector<std::string_view> split_whole_lines(std::string_view text, char line_end) {
  std::vector<std::string_view> lines;
  for (std::size_t end = text.find(line_end); end != std::string_view::npos; end = text.find(line_end)) {
    lines.push_back(text.substr(0, end));
    text.remove_prefix(end + 1);
  }
  return lines;
}

/// The first line is left out: it is cut, or else often a heading.
std::vector<std::string_view> last_whole_lines(std::string_view text, char line_end) {
  std::vector<std::string_view> lines = split_whole_lines(text, line_end);
  if (lines.empty()) return lines;
  lines.erase(lines.begin(), lines.end() - static_cast<std::ptrdiff_t>(std::min(lines.size() - 1, kMostLines)));
  return lines;
}

/// The first of the usual delimiters that the last lines all have, or a character that no text holds.
char find_delimiter(std::span<const std::string_view> lines) {
  for (const char delimiter : {'\t', ';', '|', ','}) {
    const auto has_it = [&](std::string_view line) { return line.find(delimiter) != std::string_view::npos; };
    if (std::ranges::all_of(lines.last(std::min(lines.size(), kFewestLines)), has_it)) return delimiter;
  }
  return '\0';
}

/// A hash of a line's punctuation, and of where there is something between it. Signs and padding come and go.
std::uint64_t shape_of(std::string_view line) {
  constexpr std::uint64_t kMultiplier = 0x100000001B3;
  std::uint64_t shape = 0;
  std::uint8_t last = 0;
  for (std::uint8_t kind : as_bytes(line)) {
    if (kind == ' ' || kind == '-' || kind == '+' || kind == '\r') continue;
    if (kind >= 0x80 || is_decimal(static_cast<char>(kind)) || ((kind | ' ') >= 'a' && (kind | ' ') <= 'z')) kind = 'a';
    if (kind != 'a' || last != 'a') shape = (shape + kind) * kMultiplier;
    last = kind;
  }
  return shape;
}

std::vector<std::uint64_t> sorted_shapes(std::span<const std::string_view> lines) {
  std::vector<std::uint64_t> shapes(lines.size());
  std::ranges::transform(lines, shapes.begin(), shape_of);
  std::ranges::sort(shapes);
  return shapes;
}

std::size_t count_lone(std::span<const std::uint64_t> shapes) {
  std::size_t count = 0;
  for (const std::uint64_t shape : shapes) {
    const auto [first, last] = std::equal_range(shapes.begin(), shapes.end(), shape);
    if (last - first == 1) ++count;
  }
  return count;
}

}  // namespace

Wording::Wording(std::string_view before) : text_(with_digits_alike(before)), places_(before.size()) {
  for (const std::uint8_t character : as_bytes(text_)) ++first_place_[character + 1U];
  std::partial_sum(first_place_.begin(), first_place_.end(), first_place_.begin());
  auto next_place = first_place_;
  for (std::uint32_t at = 0; at < text_.size(); ++at) places_[next_place[static_cast<std::uint8_t>(text_[at])]++] = at;

  constexpr std::size_t kFewestStretches = 8;
  for (std::size_t from = 0; from < text_.size(); from += kStretch) {
    const std::string_view stretch = std::string_view{text_}.substr(from, kStretch + kSequence - 1);
    // The first half has too little before it to be compared with what comes next.
    if (text_.size() >= kFewestStretches * kStretch && from >= text_.size() / 2 && stretch.size() >= kStretch)
      least_familiar_share_ = std::min(least_familiar_share_.value_or(1), familiar_share(stretch));
    for (std::size_t at = 0; at + kSequence <= stretch.size(); ++at) seen_[hash_at(stretch, at)] = true;
  }
}

std::size_t Wording::hash_at(std::string_view text, std::size_t at) {
  constexpr std::uint32_t kGoldenRatio = 0x9E3779B1;
  return load_le<std::uint32_t>(as_bytes(text).data() + at) * kGoldenRatio >> (32 - kHashBits);
}

double Wording::familiar_share(std::string_view text) const {
  std::size_t familiar = 1;
  for (std::size_t at = 0; at + kSequence <= text.size(); ++at) familiar += seen_[hash_at(text, at)] ? 1U : 0U;
  return static_cast<double>(familiar) / static_cast<double>(text.size() - kSequence + 2);
}

std::array<double, Wording::kLongestContext + 1> Wording::chances(std::string_view text) const {
  // How much weight each kind of character that has followed a context leaves for those that have not.
  constexpr double kNovelty = 3;
  const auto next = static_cast<std::uint8_t>(text.back());
  const std::string_view context = text.substr(0, text.size() - 1);
  const auto last = static_cast<std::uint8_t>(context.back());
  std::array<double, kLongestContext + 1> cases{};
  std::array<double, kLongestContext + 1> hits{};
  std::array<std::bitset<256>, kLongestContext + 1> followers;
  // The latest cases of a common character are enough.
  constexpr std::uint32_t kMostCases = 768;
  const std::uint32_t end = first_place_[last + 1U];
  for (std::uint32_t index = end - std::min(end - first_place_[last], kMostCases); index < end; ++index) {
    const std::size_t after = places_[index] + 1;
    if (after == text_.size()) continue;
    const auto follower = static_cast<std::uint8_t>(text_[after]);
    const std::size_t longest = std::min({kLongestContext, after, context.size()});
    for (std::size_t length = 1; length <= longest && text_[after - length] == context[context.size() - length];
         ++length) {
      cases[length] += 1;
      hits[length] += follower == next ? 1 : 0;
      followers[length][follower] = true;
    }
  }
  std::array<double, kLongestContext + 1> chance{};
  chance[0] = (first_place_[next + 1U] - first_place_[next] + 1) / static_cast<double>(text_.size() + 256);
  for (std::size_t length = 1; length <= kLongestContext; ++length) {
    const double open = kNovelty * static_cast<double>(std::max<std::size_t>(followers[length].count(), 1));
    chance[length] = (hits[length] + open * chance[length - 1]) / (cases[length] + open);
  }
  return chance;
}

double Wording::junction_misfit(std::string_view after) const {
  if (text_.size() < kLongestContext) return 0;
  const std::string joined =
      text_.substr(text_.size() - kLongestContext) + with_digits_alike(after.substr(0, kLongestContext - 1));
  double odds = 0;
  for (std::size_t known = 0; kLongestContext + known < joined.size(); ++known) {
    const auto chance = chances(std::string_view{joined}.substr(0, kLongestContext + known + 1));
    odds += std::log(chance[known] / chance[kLongestContext]);
  }
  return odds;
}

double Wording::vocabulary_misfit(std::string_view after) const {
  // For each factor of e by which the familiar share falls short.
  constexpr double kWeight = 5;
  if (!least_familiar_share_ || after.size() < kStretch) return 0;
  const double share = familiar_share(with_digits_alike(after.substr(0, kStretch)));
  return std::max(kWeight * std::log(*least_familiar_share_ / share), 0.0);
}

TextHabits::TextHabits(std::string before)
    : before_(std::move(before)),
      line_end_(before_.find('\n') == std::string::npos ? '\r' : '\n'),
      lines_(last_whole_lines(before_, line_end_)),
      open_line_(std::string_view{before_}.substr(before_.rfind(line_end_) + 1)),
      shapes_(sorted_shapes(lines_)),
      lone_shapes_(count_lone(shapes_)),
      columns_(lines_, find_delimiter(lines_), lone_shapes_ * kLinesPerLoneShape > lines_.size()),
      wording_(before_) {
  if (lines_.size() < kFewestLines) return;
  std::vector<double> lengths;
  for (const std::string_view line : lines_) {
    lengths.push_back(static_cast<double>(line.size()));
    lines_with_return_ += line.ends_with('\r') ? 1U : 0U;
  }

  const auto [shortest, longest] = std::ranges::minmax(lengths);
  shortest_line_ = shortest;
  longest_line_ = longest;
}

double TextHabits::line_end_misfit(std::span<const std::string_view> next) const {
  // A file that changes its line ends for good does so at this very line even more seldom than its lines can show.
  constexpr double kLastingChange = 5;
  const bool had_returns = lines_with_return_ != 0;
  if (next.size() < 2 || (had_returns && lines_with_return_ != lines_.size())) return 0;
  const auto keeps_habit = [&](std::string_view line) { return line.ends_with('\r') == had_returns; };
  if (std::ranges::any_of(next.subspan(1), keeps_habit)) return 0;
  return std::log(static_cast<double>(lines_.size())) + kLastingChange;
}

double TextHabits::shape_misfit(std::span<const std::string_view> next) const {
  // One odd line among regular ones is just what two pieces of similar files make.
  constexpr double kOddOneOut = 4;
  const auto is_known = [&](std::string_view line) { return std::ranges::binary_search(shapes_, shape_of(line)); };
  if (next.empty() || is_known(next[0])) return 0;
  // The share of shapes that were seen once estimates the chance of a new one.
  const double rarity = std::log(static_cast<double>(lines_.size()) / static_cast<double>(lone_shapes_ + 1));
  if (lone_shapes_ == 0 && next.size() > 1 && std::ranges::all_of(next.subspan(1), is_known))
    return rarity + kOddOneOut;
  // Where new shapes are common, as in prose, one more says nothing.
  constexpr double kCommon = 2;
  return rarity > kCommon ? rarity - 1 : 0;
}

double TextHabits::length_misfit(std::size_t length, bool is_whole) const {
  // A number may gain a digit or a sign. A line that is this many characters off counts in full.
  constexpr double kSlack = 2;
  constexpr double kClearlyOff = 8;
  const auto characters = static_cast<double>(length);
  const double off = std::max(characters - longest_line_, is_whole ? shortest_line_ - characters : 0) - kSlack;
  return std::clamp(off / kClearlyOff, 0.0, 1.0) * (std::log(static_cast<double>(lines_.size())) - 1);
}

double TextHabits::misfit(std::string_view after) const {
  // The model of the wording is rough, so odds below this are noise, and odds above that are not believed.
  constexpr double kJunctionNoise = 1;
  constexpr double kMostJunction = 6;
  // A new topic or a table shows in the vocabulary, the junction and the look of a line all at once.
  constexpr double kMostVocabulary = 3;
  constexpr double kMostForStyle = kSeam - 0.5;
  const double junction = std::clamp(wording_.junction_misfit(after) - kJunctionNoise, 0.0, kMostJunction);
  const double wording = junction + std::min(wording_.vocabulary_misfit(after), kMostVocabulary);
  if (lines_.size() < kFewestLines) return std::min(wording, kMostForStyle);

  const std::string text = std::string{open_line_}.append(after);
  const std::vector<std::string_view> next = split_whole_lines(text, line_end_);
  const double length = next.empty() ? length_misfit(text.size(), false) : length_misfit(next[0].size(), true);
  const double shape = shape_misfit(next);
  double style = wording + std::max(length, shape);
  // Only in records of one fixed shape is a line of another shape more than a change of style.
  if (shapes_.front() != shapes_.back() || shape == 0) style = std::min(style, kMostForStyle);
  return style + line_end_misfit(next) + columns_.misfit(next);
}

}  // namespace fatinspect::content::documents
