#include "output/clock_survey.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace fatinspect::app {
namespace {

using Photos = std::span<const ClockSurvey::Photo>;

/// A camera can take this long to empty its buffer onto the card.
constexpr std::int64_t kWriteSeconds = 30;
/// Two photos can agree by chance.
constexpr std::size_t kLeastPhotos = 3;
/// Summer time or a journey splits a device's photos into a few groups; a smaller share than one in this is chance.
constexpr std::size_t kMostGroups = 4;

/// Photos of one burst that were copied together differ alike too. So they must have been taken over a time that is
/// far longer than their differences scatter.
bool is_steady(Photos group) {
  constexpr std::int64_t kLeastSeconds = 60;
  constexpr std::int64_t kTimesTheScatter = 10;
  const auto [first, last] = std::ranges::minmax(group, {}, &ClockSurvey::Photo::taken);
  const std::int64_t scatter = group.back().lead - group.front().lead;
  return last.taken - first.taken >= std::max(kLeastSeconds, kTimesTheScatter * scatter);
}

/// The most photos whose differences lie within kWriteSeconds; `photos` are in the order of those.
Photos largest_group(Photos photos) {
  Photos largest;
  std::size_t from = 0;
  for (std::size_t to = 0; to < photos.size(); ++to) {
    while (photos[to].lead - photos[from].lead > kWriteSeconds) ++from;
    if (to + 1 - from > largest.size()) largest = photos.subspan(from, to + 1 - from);
  }
  return largest;
}

std::string spoken_duration(std::int64_t seconds) {
  constexpr auto kUnits =
      std::to_array<std::pair<std::int64_t, std::string_view>>({{86400, "d"}, {3600, "h"}, {60, "min"}, {1, "s"}});
  std::vector<std::string> parts;
  for (const auto& [length, name] : kUnits) {
    if (seconds >= length) parts.push_back(fmt::format("{} {}", seconds / length, name));
    seconds %= length;
  }
  return fmt::format("{}", fmt::join(parts, " "));
}

std::string describe_group(std::string_view device, Photos group, std::size_t photos) {
  // Zones lie a multiple of a quarter of an hour apart, from UTC-12 to UTC+14.
  constexpr std::int64_t kZoneStep = 900;
  constexpr std::int64_t kZonesApart = std::int64_t{26} * 3600;
  const std::int64_t lead = group[group.size() / 2].lead;
  const std::int64_t apart = std::abs(lead);
  const std::int64_t steps = (apart + kZoneStep / 2) / kZoneStep * kZoneStep;
  const bool fits_zone = std::abs(apart - steps) <= kWriteSeconds && steps <= kZonesApart;
  std::string_view meaning =
      "no two time zones differ by that, which suggests that a clock was wrong, or that the "
      "times were changed later; which one is right can't be told from this";
  if (fits_zone && std::ranges::all_of(group, &ClockSurvey::Photo::has_zones)) {
    meaning = "both times have a zone, which suggests that one of the zones is wrong";
  } else if (fits_zone) {
    meaning =
        "that suggests that the entries were written in another time zone than the camera's, such as UTC, or "
        "across a change of summer time";
  }
  return fmt::format("in {} of {} photos from {}, the entry's modification time is {} {} the time inside; {}",
                     group.size(), photos, device.empty() ? "unnamed devices" : device,
                     spoken_duration(fits_zone ? steps : apart), lead > 0 ? "after" : "before", meaning);
}

}  // namespace

void ClockSurvey::add(const Entry& entry, const Identity& identity) {
  if (identity.category != FileCategory::image || !identity.taken || !entry.modified) return;
  Timestamp taken = *identity.taken;
  Timestamp modified = *entry.modified;
  if (taken.utc_offset_minutes) modified = zone_.apply(modified);
  const bool has_zones = taken.utc_offset_minutes && modified.utc_offset_minutes;
  if (!has_zones) {
    taken.utc_offset_minutes.reset();
    modified.utc_offset_minutes.reset();
  }
  by_device_[identity.device].push_back({unix_seconds(modified) - unix_seconds(taken), unix_seconds(taken), has_zones});
}

std::vector<std::string> ClockSurvey::notes() const {
  std::vector<std::string> notes;
  for (const auto& [device, all] : by_device_) {
    std::vector<Photo> rest = all;
    std::ranges::sort(rest, {}, &Photo::lead);
    while (true) {
      const Photos group = largest_group(rest);
      if (group.size() < kLeastPhotos || group.size() * kMostGroups < all.size()) break;
      const bool agrees = std::abs(group[group.size() / 2].lead) <= kWriteSeconds;
      if (!agrees && is_steady(group)) notes.push_back(describe_group(device, group, all.size()));
      const auto first = rest.begin() + (group.data() - rest.data());
      rest.erase(first, first + std::ssize(group));
    }
  }
  return notes;
}

}  // namespace fatinspect::app
