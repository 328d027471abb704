// The packed dates and times of DOS, which FAT and exFAT share.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

#include "fatinspect/time.hpp"

namespace fatinspect {

namespace dos {

inline constexpr std::uint8_t kMostCentiseconds = 199;

constexpr std::uint8_t bits(std::uint16_t value, unsigned shift, unsigned count) {
  return static_cast<std::uint8_t>(unsigned{value} >> shift & ((1U << count) - 1));
}

/// Inline, and made in its place: this runs three times for every entry, and copying what was only just written field
/// by field stalls the processor.
inline void store(std::optional<Timestamp>& stamp, std::uint16_t date, std::uint16_t time, std::uint8_t centiseconds,
                  Timestamp::Precision precision) {
  const auto year = static_cast<std::uint16_t>(1980 + bits(date, 9, 7));
  const bool is_valid = (std::chrono::year{year} / bits(date, 5, 4) / bits(date, 0, 5)).ok() &&
                        bits(time, 11, 5) < 24 && bits(time, 5, 6) < 60 && bits(time, 0, 5) < 30 &&
                        centiseconds <= kMostCentiseconds;
  stamp.reset();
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
}

inline std::optional<Timestamp> decode(std::uint16_t date, std::uint16_t time, std::uint8_t centiseconds,
                                       Timestamp::Precision precision) {
  std::optional<Timestamp> stamp;
  store(stamp, date, time, centiseconds, precision);
  return stamp;
}

}  // namespace dos

/// Each is absent when the fields name no moment in the calendar.
[[nodiscard]] inline std::optional<Timestamp> dos_date(std::uint16_t date) {
  return dos::decode(date, 0, 0, Timestamp::Precision::day);
}
[[nodiscard]] inline std::optional<Timestamp> dos_time(std::uint16_t date, std::uint16_t time) {
  return dos::decode(date, time, 0, Timestamp::Precision::second);
}
[[nodiscard]] inline std::optional<Timestamp> dos_time(std::uint16_t date, std::uint16_t time,
                                                       std::uint8_t centiseconds) {
  return dos::decode(date, time, centiseconds, Timestamp::Precision::centisecond);
}

/// Adds exFAT's UtcOffset byte.
[[nodiscard]] std::optional<Timestamp> with_utc_offset(std::optional<Timestamp> time, std::uint8_t offset);

/// A field alone in words, such as "23:48:16", "not set" or "invalid".
[[nodiscard]] std::string describe_dos_date(std::uint64_t date);
[[nodiscard]] std::string describe_dos_time(std::uint64_t time);
[[nodiscard]] std::string describe_centiseconds(std::uint64_t count);

}  // namespace fatinspect
