// How many files were created and modified when, as a chart.
#pragma once

#include <array>
#include <map>
#include <optional>

#include "fatinspect/time.hpp"
#include "output/output.hpp"

namespace fatinspect::app::report {

class Activity {
 public:
  enum class Group { live, recovered };
  /// Files, by Group.
  using Counts = std::array<std::uint64_t, 2>;
  /// The files modified, then those created.
  using Period = std::array<Counts, 2>;

  /// A time counts as its clock showed it, whatever its zone.
  void add(Group group, const std::optional<Timestamp>& created, const std::optional<Timestamp>& modified);

  /// "on 2024-05-17", or "between" two days; empty if no file has that time.
  [[nodiscard]] std::string days_modified() const;

  /// An <svg> element, or a sentence if no file has a time.
  void write(Output& out) const;

 private:
  std::map<std::int64_t, Period> hours_;  // since 1970
};

}  // namespace fatinspect::app::report
