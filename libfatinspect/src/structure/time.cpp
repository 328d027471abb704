#include "fatinspect/time.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdlib>
#include <cstring>

#include "fatinspect/types.hpp"
#include "platform/time_zone.hpp"

namespace fatinspect {
namespace {

constexpr auto kDigitPairs = [] {
  std::array<std::array<char, 2>, 256> pairs{};
  for (std::size_t value = 0; value < pairs.size(); ++value)
    pairs[value] = {static_cast<char>('0' + value / 10 % 10), static_cast<char>('0' + value % 10)};
  return pairs;
}();

char* two_digits(char* out, unsigned value) {
  std::memcpy(out, kDigitPairs[value % kDigitPairs.size()].data(), 2);
  return out + 2;
}

char* part(char* out, char separator, unsigned value) {
  *out = separator;
  return two_digits(out + 1, value);
}

/// Minutes for "+8", "+08", "+0800", "+8:00" and "+08:00".
std::optional<std::int16_t> parse_offset(std::string_view text) {
  std::string digits{text.substr(1)};
  if (digits.size() > 3 && digits[digits.size() - 3] == ':') digits.erase(digits.size() - 3, 1);
  const auto is_digit = [](char character) { return character >= '0' && character <= '9'; };
  if (digits.empty() || digits.size() > 4 || !std::ranges::all_of(digits, is_digit)) return {};
  const int number = std::stoi(digits) * (digits.size() <= 2 ? 100 : 1);
  if (number / 100 > 15 || number % 100 > 59) return {};
  return static_cast<std::int16_t>((number / 100 * 60 + number % 100) * (text[0] == '-' ? -1 : 1));
}

}  // namespace

char* write_iso8601(char* out, const Timestamp& time) {
  out = two_digits(two_digits(out, time.year / 100U % 100), time.year % 100U);
  out = part(part(out, '-', time.month), '-', time.day);
  if (time.precision == Timestamp::Precision::day) return out;
  out = part(part(part(out, 'T', time.hour), ':', time.minute), ':', time.second);
  if (time.precision == Timestamp::Precision::centisecond) out = part(out, '.', time.centisecond);
  if (!time.utc_offset_minutes) return out;
  const auto minutes = static_cast<unsigned>(std::abs(*time.utc_offset_minutes));
  return part(part(out, *time.utc_offset_minutes < 0 ? '-' : '+', minutes / 60 % 100), ':', minutes % 60);
}

std::string iso8601(const Timestamp& time) {
  std::array<char, kIso8601Length> text{};
  return {text.data(), write_iso8601(text.data(), time)};
}

std::int64_t unix_seconds(const Timestamp& time) {
  const std::chrono::sys_days date{std::chrono::year{time.year} / time.month / time.day};
  const std::int64_t hours = std::int64_t{date.time_since_epoch().count()} * 24 + time.hour;
  return (hours * 60 + time.minute - time.utc_offset_minutes.value_or(0)) * 60 + time.second;
}

TimeZone TimeZone::parse(std::string_view name) {
  TimeZone zone;
  const std::string_view offset = name.starts_with("UTC") || name.starts_with("utc") ? name.substr(3) : name;
  if (!name.empty() && (offset.empty() || name == "Z")) {
    zone.minutes_ = 0;
  } else if (offset.starts_with('+') || offset.starts_with('-')) {
    zone.minutes_ = parse_offset(offset);
    if (!zone.minutes_)
      throw Error(fmt::format("'{}' is no offset from UTC; write it as +02:00", name), Error::Kind::usage);
  } else {
    zone.rules_ = platform::find_time_zone(name);
  }
  return zone;
}

std::int16_t TimeZone::offset_minutes_at(const Timestamp& time) const {
  return rules_ ? rules_->offset_minutes(time) : minutes_.value_or(0);
}

Timestamp TimeZone::apply(Timestamp time) const {
  if (time.utc_offset_minutes || time.precision == Timestamp::Precision::day) return time;
  time.utc_offset_minutes = rules_ ? rules_->offset_minutes(time) : minutes_;
  return time;
}

}  // namespace fatinspect
