#include "recovery/video/card.hpp"

namespace fatinspect::recovery::video {
namespace {

/// A search may always try this many clusters, which is more than other streams write between two pieces.
constexpr std::uint64_t kNearTries = 4096;
/// Beyond that, all searches together may go round the volume this often, so that they stay linear in its size.
constexpr std::uint64_t kFarRounds = 4;
constexpr std::uint64_t kLeastFarTries = 1 << 20;

}  // namespace

Card::Card(const Request& request) : request_(request) {
  const Offset data = geometry().data_area().offset;
  const std::uint64_t stored = request.image.size() > data ? geometry().clusters_for(request.image.size() - data) : 0;
  const Run present{Cluster{kFirstDataCluster},
                    static_cast<std::uint32_t>(std::min<std::uint64_t>(stored, geometry().cluster_count))};
  for (const Run& run : request.area) {
    const Run within = overlap(run, present);
    if (within.count == 0) continue;
    for (const Run& part : request.taken.missing(within)) usable_.insert(part);
  }
  for (const Run& run : usable_.runs()) {
    end_by_first_.emplace_hint(end_by_first_.end(), run.first.number, run.end());
    usable_clusters_ += run.count;
  }
  far_tries_left_ = kLeastFarTries + kFarRounds * usable_clusters_;
}

Bytes Card::read(Cluster cluster, std::uint64_t offset, std::uint64_t length, Buffer& scratch) const {
  return read(geometry().offset_of(cluster) + offset, length, scratch);
}

Bytes Card::read(Offset at, std::uint64_t length, Buffer& scratch) const {
  return request_.image.view_once({at, length}, scratch);
}

void Card::survey(const std::function<void(Run, Bytes)>& visit) const {
  constexpr std::uint64_t kStrideBytes = 4 << 20;
  constexpr std::uint64_t kLookAheadBytes = 64;
  const auto stride = static_cast<std::uint32_t>(std::max<std::uint64_t>(kStrideBytes / cluster_bytes(), 1));
  Buffer scratch;
  for (const auto& [first, end] : end_by_first_) {
    for (std::uint32_t next = first; next < end;) {
      const Offset stored = request_.image.skip_hole(geometry().offset_of(Cluster{next}));
      if (stored >= geometry().offset_of(Cluster{end})) break;
      const Cluster from = geometry().cluster_at(stored);
      const Run run{from, std::min(stride, end - from.number)};
      const Extent extent = geometry().extent_of(run);
      visit(run, read(extent.offset, extent.length + kLookAheadBytes, scratch));
      if (request_.on_read) request_.on_read(extent.length);
      next = run.end();
    }
  }
}

std::optional<Run> Card::hole_at(Cluster cluster) const {
  auto hole = end_by_first_.upper_bound(cluster.number);
  if (hole == end_by_first_.begin()) return {};
  --hole;
  if (cluster.number >= hole->second) return {};
  return run_between(hole->first, hole->second);
}

std::optional<Run> Card::hole_after(Cluster cluster) const {
  if (end_by_first_.empty()) return {};
  auto hole = end_by_first_.upper_bound(cluster.number);
  if (hole == end_by_first_.end()) hole = end_by_first_.begin();
  return run_between(hole->first, hole->second);
}

std::optional<Run> Card::hole_before(Cluster cluster) const {
  if (end_by_first_.empty()) return {};
  auto hole = end_by_first_.lower_bound(hole_at(cluster).value_or(Run{cluster, 0}).first.number);
  if (hole == end_by_first_.begin()) hole = end_by_first_.end();
  --hole;
  return run_between(hole->first, hole->second);
}

void Card::claim(Run run) {
  const auto hole = hole_at(run.first);
  if (!hole || run.count == 0) return;
  if (hole->first == run.first) {
    end_by_first_.erase(run.first.number);
  } else {
    end_by_first_[hole->first.number] = run.first.number;
  }
  if (run.end() < hole->end()) end_by_first_[run.end()] = hole->end();
}

std::uint32_t Card::distance(Cluster from, Cluster to) const {
  if (to.number >= from.number) return to.number - from.number;
  return geometry().cluster_count - (from.number - to.number);
}

Card::Search Card::search(Cluster from, std::uint32_t reach, const std::function<bool(Cluster)>& accept) {
  std::uint64_t tries = 0;
  std::uint32_t reached = 0;
  Cluster cluster = from;
  for (std::optional<Run> hole = hole_at(from);;) {
    cluster = cluster + 1;
    if (!hole || !hole->contains(cluster)) {
      hole = hole_after(Cluster{cluster.number - 1});
      if (!hole) return {};
      cluster = hole->first;
    }
    const std::uint32_t away = distance(from, cluster);
    if (away <= reached || away > reach) return {};
    reached = away;
    if (++tries > kNearTries) {
      if (far_tries_left_ == 0) return {.gave_up = true};
      --far_tries_left_;
    }
    if (accept(cluster)) return {.found = cluster};
  }
}

}  // namespace fatinspect::recovery::video
