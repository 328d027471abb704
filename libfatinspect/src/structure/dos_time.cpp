#include "structure/dos_time.hpp"

#include <fmt/core.h>

#include <chrono>

namespace fatinspect {
namespace {

constexpr std::uint8_t kMostCentiseconds = 199;
constexpr std::uint16_t kAnyValidDate = 0x0021;

constexpr std::uint8_t bits(std::uint16_t value, unsigned shift, unsigned count) {
  return static_cast<std::uint8_t>(unsigned{value} >> shift & ((1U << count) - 1));
}

/// Made in one step: this runs three times for every entry, and changing a copy field by field stalls the processor.
std::optional<Timestamp> decode(std::uint16_t date, std::uint16_t time, std::uint8_t centiseconds,
                                Timestamp::Precision precision) {
  const auto year = static_cast<std::uint16_t>(1980 + bits(date, 9, 7));
  const bool is_valid = (std::chrono::year{year} / bits(date, 5, 4) / bits(date, 0, 5)).ok() &&
                        bits(time, 11, 5) < 24 && bits(time, 5, 6) < 60 && bits(time, 0, 5) < 30 &&
                        centiseconds <= kMostCentiseconds;
  std::optional<Timestamp> stamp;
  if (is_valid) {
    Timestamp& made = stamp.emplace();
    made.year = year;
    made.month = bits(date, 5, 4);
    made.day = bits(date, 0, 5);
    made.hour = bits(time, 11, 5);
    made.minute = bits(time, 5, 6);
    made.second = static_cast<std::uint8_t>(bits(time, 0, 5) * 2 + centiseconds / 100);
    made.centisecond = centiseconds % 100;
    made.precision = precision;
  }
  return stamp;
}

}  // namespace

std::optional<Timestamp> dos_date(std::uint16_t date) { return decode(date, 0, 0, Timestamp::Precision::day); }

std::optional<Timestamp> dos_time(std::uint16_t date, std::uint16_t time) {
  return decode(date, time, 0, Timestamp::Precision::second);
}

std::optional<Timestamp> dos_time(std::uint16_t date, std::uint16_t time, std::uint8_t centiseconds) {
  return decode(date, time, centiseconds, Timestamp::Precision::centisecond);
}

std::optional<Timestamp> with_utc_offset(std::optional<Timestamp> time, std::uint8_t offset) {
  // Bit 7 says that the other seven, a signed count of quarter hours, are valid.
  if (time && (offset & 0x80) != 0) {
    time->utc_offset_minutes = static_cast<std::int16_t>(((offset & 0x3F) - (offset & 0x40)) * 15);
  }
  return time;
}

std::string describe_dos_date(std::uint64_t date) {
  if (date == 0) return "not set";
  const auto day = dos_date(static_cast<std::uint16_t>(date));
  return day ? iso8601(*day) : "invalid";
}

std::string describe_dos_time(std::uint64_t time) {
  const auto stamp = dos_time(kAnyValidDate, static_cast<std::uint16_t>(time));
  return stamp ? fmt::format("{:02}:{:02}:{:02}", stamp->hour, stamp->minute, stamp->second) : "invalid";
}

std::string describe_centiseconds(std::uint64_t count) {
  return count > kMostCentiseconds ? "invalid" : fmt::format("+{}.{:02} s", count / 100, count % 100);
}

}  // namespace fatinspect
