// Times, with exactly the precision and zone that the volume stores.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace fatinspect {

struct Timestamp {
  enum class Precision : std::uint8_t { day, second, centisecond };

  std::uint16_t year = 1980;
  std::uint8_t month = 1;
  std::uint8_t day = 1;
  std::uint8_t hour = 0;
  std::uint8_t minute = 0;
  std::uint8_t second = 0;
  std::uint8_t centisecond = 0;
  Precision precision = Precision::second;
  std::optional<std::int16_t> utc_offset_minutes;

  bool operator==(const Timestamp&) const = default;
};

/// The longest text that write_iso8601() writes.
inline constexpr std::size_t kIso8601Length = 28;

/// Writes `time` at `out`, with no terminator, and returns the end.
char* write_iso8601(char* out, const Timestamp& time);
[[nodiscard]] std::string iso8601(const Timestamp& time);

/// Seconds since 1970. A time without a zone counts as UTC.
[[nodiscard]] std::int64_t unix_seconds(const Timestamp& time);

/// The zone of the clock that wrote times which have none. The default leaves such times as they are.
class TimeZone {
 public:
  /// Takes an IANA name, "UTC", or an offset such as "+08:00". Throws Error.
  [[nodiscard]] static TimeZone parse(std::string_view name);

  [[nodiscard]] bool is_set() const { return minutes_ || rules_; }

  /// Gives the zone's offset to a time that has none. An hour that occurs twice is taken as the first.
  /// A bare date is a day in the calendar, not an instant: it is never shifted.
  [[nodiscard]] Timestamp apply(Timestamp time) const;
  /// How far the zone is ahead of UTC when its clocks show `time`; 0 if it is not set.
  [[nodiscard]] std::int16_t offset_minutes_at(const Timestamp& time) const;

  class Rules;

 private:
  std::optional<std::int16_t> minutes_;
  std::shared_ptr<const Rules> rules_;
};

}  // namespace fatinspect
