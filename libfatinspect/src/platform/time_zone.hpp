// The IANA time-zone database.
#pragma once

#include <cstdint>
#include <memory>
#include <string_view>

#include "fatinspect/time.hpp"

namespace fatinspect {

class TimeZone::Rules {
 public:
  virtual ~Rules() = default;
  /// The offset from UTC of a time that has none.
  [[nodiscard]] virtual std::int16_t offset_minutes(const Timestamp& local) const = 0;
};

namespace platform {

/// Throws Error if there is no such zone, or no database.
[[nodiscard]] std::shared_ptr<const TimeZone::Rules> find_time_zone(std::string_view name);

}  // namespace platform
}  // namespace fatinspect
