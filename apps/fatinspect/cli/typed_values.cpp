#include "cli/typed_values.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <chrono>

#include "fatinspect/text.hpp"

namespace fatinspect::app {
namespace {

constexpr std::string_view kDecimalDigits = "0123456789";
constexpr std::string_view kSmallLetters = "abcdefghijklmnopqrstuvwxyz";

/// In lower case and trimmed, with ASCII for the spaces, dashes and digits that come with pasted text.
std::string plain_form(std::string_view text) {
  constexpr std::u32string_view kSpaces = U"\t\r\n\u00A0\u2009\u202F\u3000\uFEFF\u5E74\u6708\u65E5";
  constexpr std::u32string_view kDashes = U"\u2010\u2011\u2012\u2013\u2212";
  // Windows puts these around each part of a date in a file's properties.
  constexpr std::u32string_view kDirectionMarks = U"\u200E\u200F";
  std::string plain;
  while (!text.empty()) {
    char32_t character = take_character(text);
    if (kDirectionMarks.find(character) != std::u32string_view::npos) continue;
    if (kSpaces.find(character) != std::u32string_view::npos) character = ' ';
    if (kDashes.find(character) != std::u32string_view::npos) character = '-';
    if (character >= U'\uFF01' && character <= U'\uFF5E') character -= U'\uFF01' - U'!';
    if (character >= 'A' && character <= 'Z') character += 'a' - 'A';
    if (character != ' ' || !plain.empty()) append_utf8(plain, character);
  }
  plain.erase(plain.find_last_not_of(' ') + 1);
  return plain;
}

std::string_view take_all_of(std::string_view& text, std::string_view characters) {
  const std::string_view taken = text.substr(0, text.find_first_not_of(characters));
  text.remove_prefix(taken.size());
  return taken;
}

bool take_prefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

/// Counted from 1, of the name that `word` is or abbreviates; 0 if there is none.
unsigned place_among(std::string_view names, std::string_view word) {
  constexpr std::size_t kShortest = 3;
  unsigned place = 0;
  for (const std::string_view name : split(names, ' ')) {
    ++place;
    if (word.size() >= kShortest && name.starts_with(word)) return place;
  }
  return 0;
}

constexpr std::string_view kMonthNames =
    "january february march april may june july august september october november december";
constexpr std::string_view kDayNames = "monday tuesday wednesday thursday friday saturday sunday";

class TimeReader {
 public:
  TimeReader(const Option& option, std::string_view text)
      : option_(option), given_(text), plain_(plain_form(text)), rest_(plain_) {}

  TypedTime read() {
    read_date_parts();
    arrange_date();
    if (!rest_.empty() && kDecimalDigits.find(rest_.front()) != std::string_view::npos) read_clock();
    read_zone();
    return result_;
  }

 private:
  struct Part {
    unsigned value = 0;
    std::size_t digits = 0;  ///< 0 for the name of a month

    [[nodiscard]] bool is_year() const { return digits == kYearDigits; }
    [[nodiscard]] bool is_month_name() const { return digits == 0; }
  };

  static constexpr std::size_t kYearDigits = 4;
  static constexpr std::size_t kDateParts = 3;
  static constexpr unsigned kMonths = 12;

  [[noreturn]] void refuse(std::string_view why) const {
    throw usage_error(fmt::format("{}: '{}' {}", option_.name, given_, why));
  }

  [[noreturn]] void refuse_form() const {
    refuse("is not a date; write 2024, 2024-03, 2024-03-25, '25 March 2024' or 2024-03-25T14:30+01:00");
  }

  [[nodiscard]] unsigned value_of(std::string_view digits) const {
    if (digits.empty() || digits.size() > kYearDigits) refuse_form();
    return static_cast<unsigned>(std::stoul(std::string{digits}));
  }

  void add_number(std::string_view digits) {
    if (parts_.empty() && digits.size() == std::string_view{"20240325"}.size()) {
      parts_ = {{value_of(digits.substr(0, kYearDigits)), kYearDigits},
                {value_of(digits.substr(kYearDigits, 2)), 2},
                {value_of(digits.substr(kYearDigits + 2)), 2}};
      return;
    }
    parts_.push_back({value_of(digits), digits.size()});
    for (const std::string_view ending : {"st", "nd", "rd", "th"}) take_prefix(rest_, ending);
  }

  void read_date_parts() {
    // EXIF has colons in its dates.
    const std::string_view separators = plain_.find(':') == kYearDigits ? " :" : " -/.,_";
    while (parts_.size() < kDateParts && !rest_.empty()) {
      const std::string_view digits = take_all_of(rest_, kDecimalDigits);
      const std::string_view word = digits.empty() ? take_all_of(rest_, kSmallLetters) : "";
      if (!digits.empty()) {
        add_number(digits);
      } else if (const unsigned month = place_among(kMonthNames, word); month != 0) {
        parts_.push_back({month, 0});
      } else if (word != "of" && place_among(kDayNames, word) == 0) {
        refuse_form();
      }
      if (parts_.size() == kDateParts) break;
      has_dots_ = take_all_of(rest_, separators).starts_with('.');
    }
    take_all_of(rest_, " ,._");
    if (!take_prefix(rest_, "at ") && rest_.find_first_of(kDecimalDigits) == 1) take_prefix(rest_, "t");
  }

  /// Of the first two parts, which stand before the year.
  [[nodiscard]] bool is_day_first(unsigned year) {
    const Part first = parts_[0];
    const Part second = parts_[1];
    if (first.is_month_name() || second.is_month_name()) return second.is_month_name();
    if (first.value > kMonths || second.value > kMonths || first.value == second.value) return first.value > kMonths;
    const std::string day_first = fmt::format("{:04}-{:02}-{:02}", year, second.value, first.value);
    if (first.value == 0 || second.value == 0) return true;
    if (!has_dots_)
      refuse(fmt::format("is ambiguous; write {} or {:04}-{:02}-{:02}", day_first, year, first.value, second.value));
    // Wherever dates are written with dots, the day comes first.
    result_.note = fmt::format("{}: '{}' is read with the day first, as {}", option_.name, given_, day_first);
    return true;
  }

  void arrange_date() {
    if (parts_.empty()) refuse_form();
    if (!parts_.front().is_year()) {
      if (!parts_.back().is_year()) refuse("has no year of four digits; write a date as 2024-03-25");
      if (parts_.size() == kDateParts && !is_day_first(parts_.back().value)) std::swap(parts_[0], parts_[1]);
      std::ranges::reverse(parts_);
    }
    parts_.resize(kDateParts, {1, 1});
    const Part year = parts_[0];
    const Part month = parts_[1];
    const Part day = parts_[2];
    if (month.digits > 2 || day.digits > 2 || day.is_month_name()) refuse_form();
    const std::chrono::year_month_day date{std::chrono::year{static_cast<int>(year.value)},
                                           std::chrono::month{month.value}, std::chrono::day{day.value}};
    if (!date.ok()) refuse("is no day of the calendar");
    result_.start = {static_cast<std::uint16_t>(year.value), static_cast<std::uint8_t>(month.value),
                     static_cast<std::uint8_t>(day.value)};
  }

  /// The hour, the minute and the second, as far as they are given.
  [[nodiscard]] std::vector<unsigned> read_clock_parts() {
    std::vector<unsigned> parts;
    std::string_view digits = take_all_of(rest_, kDecimalDigits);
    if (digits.size() > 2) {
      if (digits.size() % 2 != 0) refuse_form();
      for (; !digits.empty(); digits.remove_prefix(2)) parts.push_back(value_of(digits.substr(0, 2)));
      return parts;
    }
    parts.push_back(value_of(digits));
    while (take_prefix(rest_, ":")) parts.push_back(value_of(take_all_of(rest_, kDecimalDigits)));
    return parts;
  }

  void read_clock() {
    constexpr std::size_t kClockParts = 3;
    constexpr unsigned kNoon = 12;
    std::vector<unsigned> parts = read_clock_parts();
    if (parts.size() > kClockParts) refuse_form();
    if (parts.size() == kClockParts && (take_prefix(rest_, ".") || take_prefix(rest_, ","))) {
      const std::string fraction = std::string{take_all_of(rest_, kDecimalDigits)} + "00";
      result_.start.centisecond = static_cast<std::uint8_t>(value_of(fraction.substr(0, 2)));
    }
    parts.resize(kClockParts);
    take_all_of(rest_, " ");
    const bool is_afternoon = take_prefix(rest_, "pm") || take_prefix(rest_, "p.m.");
    const bool is_morning = !is_afternoon && rest_.find('/') == std::string_view::npos &&
                            (take_prefix(rest_, "am") || take_prefix(rest_, "a.m."));
    const bool has_half_day = is_afternoon || is_morning;
    if (parts[0] > (has_half_day ? kNoon : 23) || parts[1] > 59 || parts[2] > 59) refuse("has no time of the day");
    if (has_half_day) parts[0] = parts[0] % kNoon + (is_afternoon ? kNoon : 0);
    result_.start.hour = static_cast<std::uint8_t>(parts[0]);
    result_.start.minute = static_cast<std::uint8_t>(parts[1]);
    result_.start.second = static_cast<std::uint8_t>(parts[2]);
    has_clock_ = true;
  }

  void read_zone() {
    // Without a space or a time before it, "-10" is more likely an hour or a slip than an offset.
    if (!has_clock_ && rest_.starts_with('-') && plain_[plain_.size() - rest_.size() - 1] != ' ') refuse_form();
    take_all_of(rest_, " ");
    if (rest_.empty()) return;
    const bool names_utc = take_prefix(rest_, "utc") || take_prefix(rest_, "gmt") || take_prefix(rest_, "z");
    const bool is_offset = rest_.starts_with('+') || rest_.starts_with('-');
    if (!is_offset && !(names_utc && rest_.empty()))
      refuse("ends in what is no time or offset; write 14:30, 14:30Z or 14:30+01:00, or name the zone with --tz");
    try {
      result_.start = TimeZone::parse("UTC" + std::string{rest_}).apply(result_.start);
    } catch (const Error&) {
      refuse("ends in no offset from UTC; write it as +01:00");
    }
  }

  const Option& option_;
  std::string_view given_;
  std::string plain_;
  std::string_view rest_;
  std::vector<Part> parts_;
  bool has_dots_ = false;
  bool has_clock_ = false;
  TypedTime result_;
};

std::optional<std::uint64_t> bytes_in_unit(std::string_view unit) {
  if (unit.empty() || unit == "b" || unit == "byte" || unit == "bytes") return 1;
  const std::size_t place = std::string_view{"kmgt"}.find(unit.front());
  const std::string_view ending = unit.substr(1);
  if (place == std::string_view::npos || (!ending.empty() && ending != "b" && ending != "ib")) return {};
  std::uint64_t bytes = 1;
  for (std::size_t power = 0; power <= place; ++power) bytes *= ending == "b" ? 1000U : 1024U;
  return bytes;
}

/// Of "1,000,000" and "1 000 000", the digits alone.
std::optional<std::string> without_grouping(std::string_view number) {
  constexpr std::size_t kGroup = 3;
  std::string digits{take_all_of(number, kDecimalDigits)};
  while (!number.empty()) {
    number.remove_prefix(1);
    const std::string_view group = take_all_of(number, kDecimalDigits);
    if (group.size() != kGroup) return {};
    digits += group;
  }
  return digits;
}

/// Absent where a comma could as well group thousands as start the fraction.
std::optional<std::uint64_t> times_unit(std::string_view number, std::uint64_t unit) {
  // With the largest unit, more would overflow.
  constexpr std::size_t kMostDecimals = 6;
  const auto whole = parse_number(take_all_of(number, kDecimalDigits));
  if (!whole || *whole >= std::numeric_limits<std::uint64_t>::max() / unit) return {};
  if (number.empty()) return *whole * unit;
  const std::string_view decimals = number.substr(1);
  const bool is_fraction = number.front() == '.' || (number.front() == ',' && decimals.size() != 3);
  const auto fraction = parse_number(decimals);
  if (!is_fraction || !fraction || decimals.size() > kMostDecimals) return {};
  std::uint64_t scale = 1;
  for (std::size_t place = 0; place < decimals.size(); ++place) scale *= 10;
  return *whole * unit + (*fraction * unit + scale / 2) / scale;
}

}  // namespace

TypedTime parse_time(const Option& option, std::string_view text) { return TimeReader{option, text}.read(); }

std::uint64_t parse_size(const Option& option, std::string_view text) {
  const std::string plain = plain_form(text);
  std::optional<std::uint64_t> size = parse_number(plain);
  std::string_view unit_name = plain;
  std::string_view number = take_all_of(unit_name, "0123456789,.' ");
  number = number.substr(0, number.find_last_not_of(' ') + 1);
  const auto unit = bytes_in_unit(unit_name);
  if (!size && unit == 1U && number.find_first_of(kDecimalDigits) == 0) {
    size = parse_number(without_grouping(number).value_or(""));
  } else if (!size && unit > 1U) {
    size = times_unit(number, *unit);
  }
  if (!size) throw usage_error(fmt::format("{}: '{}' is not a size; write 500, 4KiB, 10M or 1.5MB", option.name, text));
  return *size;
}

}  // namespace fatinspect::app
