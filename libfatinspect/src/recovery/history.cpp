// Gathering the entries, and keeping their claims.
#include "recovery/history.hpp"

#include <algorithm>
#include <unordered_map>

#include "base/findings.hpp"
#include "salvage/deleted_directory.hpp"
#include "salvage/walk.hpp"

namespace fatinspect::recovery {
namespace {

constexpr std::size_t kMostClaimants = 12;
constexpr std::size_t kMostPathBytes = std::size_t{64} << 20;

Time to_time(const Timestamp& stamp) { return unix_seconds(stamp) * 100 + stamp.centisecond; }

}  // namespace

Period Period::of(const std::optional<Timestamp>& created, const std::optional<Timestamp>& modified) {
  if (!created && !modified) return {};
  const Time from = to_time(created ? *created : *modified);
  // A copy keeps the modification time of its original, which is then the earlier.
  return {from, std::max(from, modified ? to_time(*modified) : from)};
}

Bytes head_of(const Volume& volume, Cluster cluster, Buffer& scratch, std::uint64_t most) {
  return volume.image().view({volume.geometry().offset_of(cluster), std::min(most, volume.geometry().cluster_bytes())},
                             scratch);
}

std::optional<bool> ends_file(const Volume& volume, Cluster cluster, std::uint64_t size) {
  constexpr std::size_t kLastBytes = 12;
  const Geometry& geometry = volume.geometry();
  const std::uint64_t sector = std::min<std::uint64_t>(geometry.bytes_per_sector, 512);
  const std::uint64_t used = (size - 1) % geometry.cluster_bytes() + 1;
  const std::uint64_t before = std::min<std::uint64_t>(used, kLastBytes);
  const std::uint64_t after = (sector - used % sector) % sector;
  Buffer scratch;
  const Bytes bytes = volume.image().view({geometry.offset_of(cluster) + used - before, before + after}, scratch);
  if (bytes.size() < before + after || after == 0) return {};
  if (!is_zero(bytes.subspan(before))) return false;
  return is_zero(bytes.first(before)) ? std::nullopt : std::optional{true};
}

History::History(const Volume& volume, bool orphans, const FindingSink& on_loss)
    : volume_(volume), steps_left_(volume.image().size() / 16 + 20'000'000) {
  scan_allocation(volume, volume.geometry().clusters(), [&](Run run, ClusterState state) {
    if (state == ClusterState::used || state == ClusterState::bad) allocated_.insert(run);
  });
  live_.emplace(volume, Ownership::Observer{.on_entry = [&](const Entry& entry, const fat::Trace& trace) {
                  add_live(entry, trace.chain.runs);
                }});
  pads_with_zeros_ = padding_votes_ >= 0;
  for (const Ownership::Owner& owner : live_->owners()) {
    // Only a directory's creation counts: its modification time follows its entries.
    live_periods_.push_back(owner.kind == RegionKind::file ? Period::of(owner.created, owner.modified)
                                                           : Period::of(owner.created, {}));
  }
  spread_crowded_times(add_deleted(orphans, on_loss));
}

/// A camera without a clock, or a quick script, gives many files one time. Entries are mostly made in order, so that
/// order stands in for it. Two or three files at once are left alone: they may really have been written together.
void History::spread_crowded_times(const std::vector<EntryId>& walk_order) {
  constexpr std::ptrdiff_t kCrowd = 6;
  std::unordered_map<std::uint64_t, Period*> by_id;
  by_id.reserve(walk_order.size());
  for (std::size_t index = 0; index < live_periods_.size(); ++index)
    by_id[live_->owners()[index].id.offset] = &live_periods_[index];
  for (Tenant& tenant : tenants_) {
    if (tenant.source != Tenant::Source::none) by_id[tenant.entry.id.offset] = &tenant.period;
  }
  std::vector<Period*> periods;
  for (const EntryId id : walk_order) {
    if (const auto found = by_id.extract(id.offset); found && found.mapped()->from != kAlways)
      periods.push_back(found.mapped());
  }
  std::ranges::stable_sort(periods, {}, &Period::from);
  std::vector<Time> times;
  times.reserve(periods.size());
  for (const Period* period : periods) times.push_back(period->from);

  Time shift = 0;
  for (std::size_t index = 0; index < periods.size(); ++index) {
    const Time time = times[index];
    if (std::ranges::upper_bound(times, time + kTick) - std::ranges::lower_bound(times, time - kTick) >= kCrowd) {
      shift += 3 * kTick;
      periods[index]->shared_time = time;
    }
    creations_.push_back(periods[index]->from += shift);
  }
  for (std::size_t index = 0; index < periods.size(); ++index) {
    Period& period = *periods[index];
    const auto last = static_cast<std::size_t>(std::ranges::upper_bound(times, period.until) - times.begin() - 1);
    const bool is_brief = period.shared_time && period.until <= times[index] + kTick;
    period.until = is_brief ? period.from : period.until + creations_[last] - times[last];
  }
}

void History::add_live(const Entry& entry, const Runs& runs) {
  constexpr unsigned kEnoughSamples = 32;
  if (runs.empty() || !entry.has_content() || entry.size == 0) return;
  if (runs.size() > 1) fragmented_live_.push_back(runs);
  if (padding_samples_ == kEnoughSamples) return;
  if (const auto padded = ends_file(volume_, runs.back().last(), entry.size)) {
    ++padding_samples_;
    padding_votes_ += *padded ? 1 : -4;
  }
}

std::vector<EntryId> History::add_deleted(bool orphans, const FindingSink& on_loss) {
  const Geometry& geometry = volume_.geometry();
  std::size_t path_bytes = 0;
  std::vector<EntryId> walk_order;
  const auto add = [&](const Entry& entry) {
    walk_order.push_back(entry.id);
    if (!entry.deleted || (entry.kind != EntryKind::dir && !entry.has_content())) return true;
    if ((path_bytes += entry.path.size()) > kMostPathBytes) {
      if (on_loss)
        on_loss(finding("directory_limit", {geometry.offset + entry.id.offset},
                        "the paths of the deleted entries take over {} bytes; the rest are left out", kMostPathBytes));
      return false;
    }
    const bool directory = entry.kind == EntryKind::dir;
    const std::uint64_t count = directory ? 1 : geometry.clusters_for(entry.size);
    Tenant tenant{.entry = entry,
                  .period = Period::of(entry.created, directory && entry.created ? std::nullopt : entry.modified),
                  .count = static_cast<std::uint32_t>(std::min<std::uint64_t>(count, geometry.cluster_count)),
                  .first = entry.first_cluster};
    if (count == 0 || count > geometry.cluster_count || possible_first_clusters(geometry, entry).empty())
      tenant.source = Tenant::Source::none;
    tenants_.push_back(std::move(tenant));
    if (!directory && tenants_.back().source != Tenant::Source::none) find_source(tenants_.back());
    return true;
  };
  const auto enter = [&](const Entry& directory, const Runs& clusters) {
    if (!directory.deleted) return;
    Tenant& tenant = tenants_.back();
    tenant.first = clusters.front().first;
    tenant.count = static_cast<std::uint32_t>(count_clusters(clusters));
    tenant.source = Tenant::Source::directory;
    tenant.is_present = true;
    place(static_cast<TenantId>(tenants_.size() - 1), clusters);
  };
  walk_with_salvage(volume_, volume_.root(),
                    {.recursive = true, .deleted = true, .on_loss = on_loss, .orphans = orphans}, add,
                    {.on_enter = enter});
  return walk_order;
}

void History::find_source(Tenant& tenant) {
  const Geometry& geometry = volume_.geometry();
  const auto id = static_cast<TenantId>(tenants_.size() - 1);
  const bool exfat = volume_.state().is_exfat();
  if (!geometry.clusters().contains(tenant.first) || (!exfat && live_->owned().contains(tenant.first))) return;
  // A volume that was pulled out may have the chain still, in any copy of the FAT.
  for (unsigned copy = 0; copy < (exfat ? 1 : geometry.fat_count) && spend(1); ++copy) {
    fat::FatReader table{volume_.image(), geometry, exfat ? volume_.followed_fat() : copy};
    const fat::Trace trace = trace_entry(table, tenant.entry, {.most = tenant.count});
    (void)spend(4 * trace.chain.runs.size());
    if (trace.chain.is_whole() && !trace.cut && count_clusters(trace.chain.runs) == tenant.count) {
      const bool holds_allocation = is_allocated(tenant.first) && !live_->owned().contains(tenant.first);
      tenant.source = holds_allocation          ? Tenant::Source::allocated_chain
                      : tenant.entry.contiguous ? Tenant::Source::no_fat_chain
                                                : Tenant::Source::chain;
      return place(id, trace.chain.runs);
    }
    tenant.chain_rewritten = exfat && (trace.chain.end != ChainEnd::free || count_clusters(trace.chain.runs) > 1);
  }
}

std::map<std::uint32_t, std::vector<TenantId>>::iterator History::split_at(std::uint32_t cluster) {
  const auto next = claims_.upper_bound(cluster);
  return std::prev(next)->first == cluster ? std::prev(next)
                                           : claims_.emplace_hint(next, cluster, std::prev(next)->second);
}

void History::place(TenantId id, Runs runs) {
  Tenant& tenant = tenants_[id];
  if (runs == tenant.runs) return;
  for (const Run& run : tenant.runs) {
    const auto end = split_at(run.end());
    for (auto claim = split_at(run.first.number); claim != end; ++claim) std::erase(claim->second, id);
    for (const std::uint32_t border : {run.first.number, run.end()}) {
      const auto claim = claims_.find(border);
      if (std::prev(claim)->second == claim->second) claims_.erase(claim);
    }
  }
  tenant.runs = std::move(runs);
  for (const Run& run : tenant.runs) {
    const auto end = split_at(run.end());
    for (auto claim = split_at(run.first.number); claim != end; ++claim) {
      auto& ids = claim->second;
      (void)spend(1);
      ids.insert(std::ranges::lower_bound(ids, id), id);
      // Only the latest writers matter.
      if (ids.size() > kMostClaimants)
        ids.erase(std::ranges::min_element(ids, {}, [&](TenantId each) {
          return std::pair{tenants_[each].is_present, tenants_[each].period.from};
        }));
    }
  }
}

std::span<const TenantId> History::claimants(Cluster cluster) const {
  return std::prev(claims_.upper_bound(cluster.number))->second;
}

Run History::stretch_at(Cluster cluster) const {
  std::uint32_t end = volume_.geometry().clusters().end();
  const auto end_with = [&](Run run) { end = std::min(end, run.contains(cluster) ? run.end() : run.first.number); };
  if (const auto next = claims_.upper_bound(cluster.number); next != claims_.end()) end = std::min(end, next->first);
  if (const auto owned = live_->claims_from(cluster); !owned.empty()) end_with(owned.front().run);
  if (const auto used = allocated_.first_in(run_between(cluster.number, end))) end_with(*used);
  // A first cluster is known where the rest is believed, and a last one may show that it is intact.
  for (const TenantId id : claimants(cluster)) {
    const Tenant& tenant = tenants_[id];
    for (const Cluster special : {tenant.first, tenant.runs.back().last()}) {
      if (special.number >= cluster.number && (special == tenant.first || tenant.tail_fits == true))
        end_with({special, 1});
    }
  }
  return run_between(cluster.number, end);
}

Cluster History::after(Run run) const {
  return {run.end() == volume_.geometry().clusters().end() ? kFirstDataCluster : run.end()};
}

bool History::spend(std::uint64_t steps) const {
  steps_left_ -= std::min(steps_left_, steps);
  return steps_left_ != 0;
}

}  // namespace fatinspect::recovery
