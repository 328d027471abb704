// The packed dates and times of DOS, which FAT and exFAT share.
#pragma once

#include <cstdint>
#include <optional>

#include "fatinspect/time.hpp"

namespace fatinspect {

/// Each is absent when the fields name no moment in the calendar.
[[nodiscard]] std::optional<Timestamp> dos_date(std::uint16_t date);
[[nodiscard]] std::optional<Timestamp> dos_time(std::uint16_t date, std::uint16_t time);
[[nodiscard]] std::optional<Timestamp> dos_time(std::uint16_t date, std::uint16_t time, std::uint8_t centiseconds);

/// Adds exFAT's UtcOffset byte.
[[nodiscard]] std::optional<Timestamp> with_utc_offset(std::optional<Timestamp> time, std::uint8_t offset);

/// A field alone in words, such as "23:48:16", "not set" or "invalid".
[[nodiscard]] std::string describe_dos_date(std::uint64_t date);
[[nodiscard]] std::string describe_dos_time(std::uint64_t time);
[[nodiscard]] std::string describe_centiseconds(std::uint64_t count);

}  // namespace fatinspect
