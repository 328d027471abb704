#include "content/documents/reading.hpp"

#include <chrono>

namespace fatinspect::content::documents {
namespace {

/// Takes `count` digits, and the separator before them if there is one. Gives -1 if they are not there.
int take_time_part(std::string_view& text, std::size_t count) {
  if (text.find_first_of("-T:'") == 0) text.remove_prefix(1);
  if (text.size() < count || !std::ranges::all_of(text.substr(0, count), is_decimal)) return -1;
  int value = 0;
  for (const char digit : text.substr(0, count)) value = value * 10 + (digit - '0');
  text.remove_prefix(count);
  return value;
}

std::optional<std::int16_t> parse_document_zone(std::string_view text) {
  if (text.starts_with('Z')) return 0;
  if (text.find_first_of("+-") != 0) return {};
  const int sign = text[0] == '-' ? -1 : 1;
  text.remove_prefix(1);
  const int hours = take_time_part(text, 2);
  const int minutes = std::max(take_time_part(text, 2), 0);
  if (hours < 0 || hours > 15 || minutes > 59) return {};
  return static_cast<std::int16_t>(sign * (hours * 60 + minutes));
}

}  // namespace

std::optional<Timestamp> parse_document_time(std::string_view text) {
  constexpr int kFirstYear = 1980;  // earlier ones stand for "not set"
  const int year = take_time_part(text, 4);
  const int month = take_time_part(text, 2);
  const int day = take_time_part(text, 2);
  const int hour = take_time_part(text, 2);
  const int minute = take_time_part(text, 2);
  const int second = take_time_part(text, 2);
  if (year < kFirstYear || std::min({month, day, hour, minute, second}) < 0) return {};
  if (!(std::chrono::year{year} / month / day).ok() || hour > 23 || minute > 59 || second > 59) return {};
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(".0123456789")));
  return Timestamp{.year = static_cast<std::uint16_t>(year),
                   .month = static_cast<std::uint8_t>(month),
                   .day = static_cast<std::uint8_t>(day),
                   .hour = static_cast<std::uint8_t>(hour),
                   .minute = static_cast<std::uint8_t>(minute),
                   .second = static_cast<std::uint8_t>(second),
                   .utc_offset_minutes = parse_document_zone(text)};
}

}  // namespace fatinspect::content::documents
