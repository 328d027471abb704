#include "structure/dos_time.hpp"

#include <fmt/core.h>

namespace fatinspect {
namespace {

constexpr std::uint16_t kAnyValidDate = 0x0021;

}  // namespace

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
  return count > dos::kMostCentiseconds ? "invalid" : fmt::format("+{}.{:02} s", count / 100, count % 100);
}

}  // namespace fatinspect
