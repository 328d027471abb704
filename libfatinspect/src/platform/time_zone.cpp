#include "platform/time_zone.hpp"

#include <fmt/core.h>

#include <chrono>
#include <stdexcept>

#include "fatinspect/types.hpp"

#if FATINSPECT_HAS_DATE
#include <date/tz.h>
namespace zones = date;
#elif defined(FATINSPECT_ZONE_TABLE)
#include <algorithm>
#include <array>
#include <span>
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

std::int64_t listed_seconds(Timestamp local) {
  local.year = year_with_rules(local.year);
  return unix_seconds(local);
}

#if defined(FATINSPECT_ZONE_TABLE)
struct ZoneChange {
  std::int64_t from;  ///< in seconds of local time
  std::int16_t offset_minutes;
};

struct ZoneName {
  std::string_view name;
  std::size_t first_change;
  std::size_t changes;
};

// kZoneChanges and kZoneNames, which scripts/make-zone-table.py writes for a system without the database.
#include FATINSPECT_ZONE_TABLE

class NamedZone final : public TimeZone::Rules {
 public:
  explicit NamedZone(std::span<const ZoneChange> changes) : changes_(changes) {}

  [[nodiscard]] std::int16_t offset_minutes(const Timestamp& local) const override {
    // The first change lies before every time.
    return std::prev(std::ranges::upper_bound(changes_, listed_seconds(local), {}, &ZoneChange::from))->offset_minutes;
  }

 private:
  std::span<const ZoneChange> changes_;
};

std::shared_ptr<const TimeZone::Rules> zone_named(std::string_view name) {
  const auto* const zone = std::ranges::find(kZoneNames, name, &ZoneName::name);
  if (zone == kZoneNames.end()) return nullptr;
  return std::make_shared<NamedZone>(std::span{kZoneChanges}.subspan(zone->first_change, zone->changes));
}
#else
class NamedZone final : public TimeZone::Rules {
 public:
  explicit NamedZone(const zones::time_zone* zone) : zone_(zone) {}

  [[nodiscard]] std::int16_t offset_minutes(const Timestamp& local) const override {
    const auto info = zone_->get_info(zones::local_seconds{std::chrono::seconds{listed_seconds(local)}});
    return static_cast<std::int16_t>(info.first.offset.count() / 60);
  }

 private:
  const zones::time_zone* zone_;
};

std::shared_ptr<const TimeZone::Rules> zone_named(std::string_view name) {
  // "localtime" is in the database's folder on some systems, and is the host's zone.
  if (name == "localtime") return nullptr;
  try {
    return std::make_shared<NamedZone>(zones::locate_zone(std::string{name}));
  } catch (const std::runtime_error&) {
    return nullptr;
  }
}
#endif

}  // namespace

std::shared_ptr<const TimeZone::Rules> find_time_zone(std::string_view name) {
  if (auto zone = zone_named(name)) return zone;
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
