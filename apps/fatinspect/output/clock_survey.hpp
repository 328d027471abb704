// How the times inside photos compare with those of their entries.
#pragma once

#include <map>

#include "fatinspect/identify.hpp"

namespace fatinspect::app {

class ClockSurvey {
 public:
  explicit ClockSurvey(TimeZone zone) : zone_(std::move(zone)) {}

  /// Videos are left out: their time may be UTC or local, and of the start or the end.
  void add(const Entry& entry, const Identity& identity);

  /// A sentence for each device and each steady difference. None where the times agree, or scatter.
  [[nodiscard]] std::vector<std::string> notes() const;

  struct Photo {
    std::int64_t lead = 0;  ///< in seconds, of the entry's time over the one inside
    std::int64_t taken = 0;
    bool has_zones = false;  ///< both times have one, so `lead` is between two instants
  };

 private:
  TimeZone zone_;
  std::map<std::string, std::vector<Photo>> by_device_;
};

}  // namespace fatinspect::app
