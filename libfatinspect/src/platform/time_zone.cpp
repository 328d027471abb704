#include "platform/time_zone.hpp"

#include <fmt/core.h>

#include <chrono>
#include <stdexcept>

#include "fatinspect/types.hpp"

#if FATINSPECT_HAS_DATE
#include <date/tz.h>
namespace zones = date;
#elif FATINSPECT_HAS_ZONES
namespace zones = std::chrono;
#endif

namespace fatinspect::platform {

#if FATINSPECT_HAS_ZONES
namespace {

/// Compiled zone files list changes up to 2037 only. A later year follows the rules of one with the same calendar.
std::uint16_t year_with_rules(std::uint16_t year) {
  constexpr std::uint16_t kLastListedYear = 2037;
  if (year <= kLastListedYear) return year;
  const auto calendar = [](int number) {
    const std::chrono::year whole{number};
    return std::pair{whole.is_leap(), std::chrono::weekday{std::chrono::sys_days{whole / 1 / 1}}};
  };
  std::uint16_t like = kLastListedYear;
  while (calendar(like) != calendar(year)) --like;
  return like;
}

class NamedZone final : public TimeZone::Rules {
 public:
  explicit NamedZone(const zones::time_zone* zone) : zone_(zone) {}

  [[nodiscard]] std::int16_t offset_minutes(const Timestamp& local) const override {
    Timestamp listed = local;
    listed.year = year_with_rules(local.year);
    const auto info = zone_->get_info(zones::local_seconds{std::chrono::seconds{unix_seconds(listed)}});
    return static_cast<std::int16_t>(info.first.offset.count() / 60);
  }

 private:
  const zones::time_zone* zone_;
};

}  // namespace

std::shared_ptr<const TimeZone::Rules> find_time_zone(std::string_view name) {
  // "localtime" is in the database's folder on some systems, and is the host's zone.
  if (name != "localtime") {
    try {
      return std::make_shared<NamedZone>(zones::locate_zone(std::string{name}));
    } catch (const std::runtime_error&) {
      // Reported below, in words that say what to try.
    }
  }
  throw Error(
      fmt::format("unknown time zone '{}'; give an IANA name such as Europe/Paris, or an offset such as +02:00", name),
      Error::Kind::usage);
}
#else
std::shared_ptr<const TimeZone::Rules> find_time_zone(std::string_view name) {
  throw Error(
      fmt::format("this build lacks the feature 'time-zones', which '{}' needs; give an offset such as +02:00", name));
}
#endif

}  // namespace fatinspect::platform
