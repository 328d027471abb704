#include "recovery/holdings.hpp"

namespace fatinspect::recovery {

Holdings::Holdings(const Facts& facts) : clusters_(facts.grid.geometry.clusters()) {
  for (const LiveRun& live : facts.live_runs)
    by_end_.emplace_hint(by_end_.end(), live.run.end(), Holding{live.run, live.times, live.claim});
  add({.run = run_between(facts.grid.stored().end(), clusters_.end()), .is_absent = true});
  for (FileId id = 0; id < facts.files.size(); ++id) {
    const LostFile& file = facts.files[id];
    // A directory's first cluster dates from its creation, and the others from any time after.
    if (file.is_directory()) add(id, file.count == 1 ? file.times : Times{}, file.chain);
    if (file.origin == Origin::live) add(id, file.times, file.chain);
  }
}

void Holdings::add(FileId file, const Times& times, const Runs& runs) {
  for (const Run& run : runs) add({.run = run, .times = times, .file = file});
}

void Holdings::add(const Holding& holding) {
  for (const Run& part : open_in(holding.run)) by_end_.emplace(part.end(), holding).first->second.run = part;
}

const Holding* Holdings::from(Cluster cluster) const {
  const auto next = by_end_.upper_bound(cluster.number);
  return next == by_end_.end() ? nullptr : &next->second;
}

const Holding* Holdings::at(Cluster cluster) const {
  const Holding* next = from(cluster);
  return next != nullptr && next->run.contains(cluster) ? next : nullptr;
}

bool Holdings::are_open(const Runs& runs, std::optional<FileId> file) const {
  return std::ranges::all_of(runs, [&](Run run) {
    const Holding* next = from(run.first);
    while (next != nullptr && file && next->file == file && next->run.end() < run.end())
      next = from(Cluster{next->run.end()});
    return overlap(run, clusters_) == run &&
           (next == nullptr || next->run.first.number >= run.end() || (file && next->file == file));
  });
}

Run Holdings::open_run_at(Cluster first, std::uint64_t most) const {
  const Holding* next = from(first);
  const Run run = run_between(first.number, next != nullptr ? next->run.first.number : clusters_.end());
  return {first, static_cast<std::uint32_t>(std::min<std::uint64_t>(run.count, most))};
}

Runs Holdings::open_in(Run run) const {
  Runs open;
  run = overlap(run, clusters_);
  std::uint32_t at = run.first.number;
  for (auto next = by_end_.upper_bound(at); next != by_end_.end() && next->second.run.first.number < run.end();
       ++next) {
    append(open, run_between(at, next->second.run.first.number));
    at = next->first;
  }
  append(open, run_between(at, run.end()));
  return open;
}

Runs Holdings::open_in(const Runs& runs) const {
  Runs open;
  for (const Run& run : runs) {
    for (const Run& part : open_in(run)) append(open, part);
  }
  return open;
}

Runs Holdings::open_from(Cluster first, std::uint64_t count) const {
  Runs open;
  for (const Run part : {run_between(first.number, clusters_.end()), run_between(kFirstDataCluster, first.number)}) {
    std::uint32_t at = part.first.number;
    for (auto next = by_end_.upper_bound(at); at < part.end() && count != 0; ++next) {
      const bool is_last = next == by_end_.end();
      Run run = run_between(at, is_last ? part.end() : std::min(part.end(), next->second.run.first.number));
      run.count = static_cast<std::uint32_t>(std::min<std::uint64_t>(run.count, count));
      append(open, run);
      count -= run.count;
      if (is_last) break;
      at = next->first;
    }
  }
  return open;
}

}  // namespace fatinspect::recovery
