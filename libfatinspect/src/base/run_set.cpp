#include "base/run_set.hpp"

#include <algorithm>

namespace fatinspect {

std::optional<Run> RunSet::first_in(Run run) const {
  const auto next = first_by_end_.upper_bound(run.first.number);
  if (run.count == 0 || next == first_by_end_.end() || next->second >= run.end()) return {};
  return overlap(run, run_between(next->second, next->first));
}

void RunSet::insert(Run run) {
  if (run.count == 0) return;
  std::uint32_t first = run.first.number;
  std::uint32_t end = run.end();
  decltype(first_by_end_)::node_type spare;
  auto next = first_by_end_.lower_bound(first);
  while (next != first_by_end_.end() && next->second <= end) {
    first = std::min(first, next->second);
    end = std::max(end, next->first);
    spare = first_by_end_.extract(next++);
  }
  if (spare) {
    spare.key() = end;
    spare.mapped() = first;
    first_by_end_.insert(next, std::move(spare));
  } else {
    first_by_end_.emplace_hint(next, end, first);
  }
}

Runs RunSet::runs() const {
  Runs all;
  all.reserve(first_by_end_.size());
  for (const auto& [end, first] : first_by_end_) all.push_back(run_between(first, end));
  return all;
}

Runs RunSet::missing(Run run) const {
  Runs runs;
  while (const auto present = first_in(run)) {
    append(runs, run_between(run.first.number, present->first.number));
    run = run_between(present->end(), run.end());
  }
  append(runs, run);
  return runs;
}

}  // namespace fatinspect
