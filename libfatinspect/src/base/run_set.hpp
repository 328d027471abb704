// A set of clusters, held as runs, so that its memory follows the fragments and not the count.
#pragma once

#include <map>
#include <optional>

#include "fatinspect/types.hpp"

namespace fatinspect {

class RunSet {
 public:
  [[nodiscard]] bool contains(Cluster cluster) const { return first_in({cluster, 1}).has_value(); }

  /// The lowest stretch of `run` that is in the set.
  [[nodiscard]] std::optional<Run> first_in(Run run) const;

  void insert(Run run);

  /// The parts of `run` that are not in the set, in order.
  [[nodiscard]] Runs missing(Run run) const;

  /// All of the set, in order.
  [[nodiscard]] Runs runs() const;

 private:
  std::map<std::uint32_t, std::uint32_t> first_by_end_;  // runs neither overlap nor touch
};

/// Adds `run` to the end of `runs`, joined to the last one where it follows it.
inline void append(Runs& runs, Run run) {
  if (run.count == 0) return;
  if (!runs.empty() && runs.back().end() == run.first.number) {
    runs.back().count += run.count;
  } else {
    runs.push_back(run);
  }
}

/// The clusters from `first` up to, but without, `end`.
[[nodiscard]] constexpr Run run_between(std::uint32_t first, std::uint32_t end) {
  return {Cluster{first}, end > first ? end - first : 0};
}

[[nodiscard]] constexpr Run overlap(Run one, Run other) {
  return run_between(std::max(one.first.number, other.first.number), std::min(one.end(), other.end()));
}

}  // namespace fatinspect
