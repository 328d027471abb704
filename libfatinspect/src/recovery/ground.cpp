// How likely it is that a file was given a stretch of clusters, or went round it.
#include <algorithm>

#include "recovery/history.hpp"

namespace fatinspect::recovery {
namespace {

// Costs are natural logarithms of odds against: 0.7 is even, 3 is one in twenty, 5 one in 150.
constexpr float kEven = 0.7F;
constexpr float kUnlikely = 2.5F;
constexpr float kUnknownFile = 5;  // something was in the way whose entry is gone
constexpr float kWrongClock = 8;   // the times say that it can't be
constexpr float kAsExpected = 0.1F;

void explain_skip(Ground& ground, float cost) {
  ground.skip = std::min(ground.skip, cost);
  ground.is_explained = ground.is_explained || cost < kUnlikely;
}

/// Clusters that hold another's bytes now.
void weigh_occupant(const Period& tenant, const Period& occupant, Ground& ground) {
  ground.is_taken_now = true;
  const bool is_guess = tenant.is_ordered_by_guess(occupant);
  if (tenant.is_before(occupant)) return is_guess ? explain_skip(ground, kUnlikely) : void();
  const bool earlier = occupant.is_before(tenant);
  ground.take += earlier && !is_guess ? kWrongClock : kUnlikely;
  explain_skip(ground, earlier ? 0 : kAsExpected);
}

/// A directory's first cluster dates from its creation, and the others from any time after.
Period period_at(const Tenant& tenant, Cluster cluster) {
  return tenant.entry.kind == EntryKind::dir && cluster != tenant.first ? Period{tenant.period.from, kNever}
                                                                        : tenant.period;
}

}  // namespace

Period History::period_of(const Ownership::Claim& claim, Cluster cluster) const {
  const Ownership::Owner& owner = live_->owner_of(claim);
  // The root and exFAT's tables have been there since the volume was made.
  if (owner.kind != RegionKind::file && !owner.created && !owner.modified)
    return {kAlways, claim.index == 0 && cluster == claim.run.first ? kAlways : kNever};
  const Period& made = live_periods_[claim.owner];
  return owner.kind != RegionKind::directory || (claim.index == 0 && cluster == claim.run.first)
             ? made
             : Period{made.from, kNever};
}

bool History::is_successor(const Period& tenant, const Period& other) const {
  const auto next = std::ranges::upper_bound(creations_, tenant.until + kTick);
  return other.from != kAlways && other.from + kTick >= tenant.from &&
         (next == creations_.end() || other.from <= *next);
}

std::optional<TenantId> History::latest_before(Cluster cluster, const Period& period) const {
  std::optional<TenantId> latest;
  for (const TenantId id : claimants(cluster)) {
    const Period other = period_at(tenants_[id], cluster);
    if (other.is_before(period) && (!latest || other.from > tenants_[*latest].period.from)) latest = id;
  }
  return latest;
}

Ground History::ground(TenantId id, Cluster cluster, std::optional<TenantId> ignored) const {
  const Tenant& tenant = tenants_[id];
  Ground ground{.run = stretch_at(cluster), .skip = kUnknownFile};
  if (const Ownership::Claim* claim = live_->claim_at(cluster)) {
    const Period period = period_of(*claim, cluster);
    weigh_occupant(tenant.period, period, ground);
    ground.starts_successor = claim->index == 0 && claim->run.first == cluster && is_successor(tenant.period, period);
  } else if (is_allocated(cluster)) {
    weigh_occupant(tenant.period, {}, ground);
  }
  for (const TenantId other : claimants(cluster)) {
    if (other != id && other != ignored) weigh_claimant(tenant, other, ground);
  }
  const auto earlier = latest_before(cluster, tenant.period);
  if (earlier && earlier != ignored && !tenants_[*earlier].is_present && !ground.is_explained) {
    ground.earlier = earlier;
    weigh_earlier(tenant, tenants_[*earlier], ground);
  }
  // The next file rarely lands on top of this one: it would have to be deleted at once.
  if (ground.starts_successor && !ground.is_explained) ground.take += kUnlikely;
  return ground;
}

void History::weigh_claimant(const Tenant& tenant, TenantId other_id, Ground& ground) const {
  const Tenant& other = tenants_[other_id];
  const Period period = period_at(other, ground.run.first);
  const bool is_first = ground.run.first == other.first;
  if (is_first && is_successor(tenant.period, period)) ground.starts_successor = true;
  if (other.is_present) return weigh_occupant(tenant.period, period, ground);
  if (period.is_before(tenant.period)) return;
  ground.is_contested = true;
  if (tenant.period.is_before(period))
    return tenant.period.is_ordered_by_guess(period) ? explain_skip(ground, kUnlikely) : void();
  // Both were being written, or the clock can't tell. A first cluster is certain, and the rest only believed.
  const bool is_known =
      is_first || other.is_fixed() || (other.tail_fits == true && ground.run.last() == other.runs.back().last());
  ground.take += is_known ? kUnlikely : period.until > tenant.period.until + kTick ? kEven : 2 * kEven;
  explain_skip(ground, kAsExpected);
  if (is_first && !other.is_fixed() && other.entry.kind != EntryKind::dir) ground.peer = other_id;
}

void History::weigh_earlier(const Tenant& tenant, const Tenant& earlier, Ground& ground) const {
  const Time now = tenant.period.from;
  float take = kEven;
  float skip = kEven;
  const bool can_be_seen = !ground.is_taken_now;
  const bool is_head = ground.run.first == earlier.first;
  const bool is_tail = ground.run.last() == earlier.runs.back().last();
  if (can_be_seen && ((is_head && earlier.head_fits == true) || (is_tail && earlier.tail_fits == true))) {
    // Its bytes are still there, so nothing has written here since.
    std::tie(take, skip) = std::pair{kUnknownFile, 0.0F};
    ground.earlier.reset();
  } else if (earlier.known.dead_at <= now) {
    std::tie(take, skip) = std::pair{0.0F, kUnknownFile};
  } else if (earlier.known.alive_at >= now) {
    std::tie(take, skip) = std::pair{kUnlikely + kEven, 0.0F};
  } else if (earlier.likely.alive_at > now && earlier.likely.dead_at > now) {
    std::tie(take, skip) = std::pair{kUnlikely, kAsExpected};
  } else if ((earlier.likely.dead_at <= now && earlier.likely.alive_at < now) ||
             (can_be_seen && !ground.is_contested && is_head && earlier.head_fits == false)) {
    std::tie(take, skip) = std::pair{kAsExpected, kUnlikely};
  }
  ground.take += take;
  explain_skip(ground, skip);
}

void History::note_gaps(const Runs& runs, const Period& period, bool is_certain) {
  constexpr unsigned kMostStretches = 64;
  for (std::size_t index = 1; index < runs.size(); ++index) {
    Cluster at{runs[index - 1].end()};
    for (unsigned step = 0; at.number < runs[index].first.number && step < kMostStretches && spend(1);
         ++step, at.number = stretch_at(at).end()) {
      const Ownership::Claim* claim = live_->claim_at(at);
      const auto earlier =
          claim != nullptr && !period.is_before(period_of(*claim, at)) ? std::nullopt : latest_before(at, period);
      const auto is_peer = [&](TenantId id) { return tenants_[id].period.meets(period); };
      if (!earlier || std::ranges::any_of(claimants(at), is_peer)) continue;
      Lifespan& lifespan = is_certain ? tenants_[*earlier].known : tenants_[*earlier].likely;
      lifespan.alive_at = std::max(lifespan.alive_at, period.from);
    }
  }
}

void History::infer_lifespans() {
  for (Tenant& tenant : tenants_) {
    tenant.known = tenant.likely = {};
    const auto note_successor = [&](const Period& period, bool is_certain) {
      Lifespan& lifespan = is_certain ? tenant.known : tenant.likely;
      if (tenant.period.is_before(period)) lifespan.dead_at = std::min(lifespan.dead_at, period.until);
    };
    for (const Run& run : tenant.runs) {
      for (Cluster at = run.first; run.contains(at) && spend(1); at.number = stretch_at(at).end()) {
        const bool was_its_own = tenant.is_confident() || at == tenant.first;
        if (const Ownership::Claim* claim = live_->claim_at(at)) note_successor(period_of(*claim, at), was_its_own);
        for (const TenantId id : claimants(at)) {
          const Tenant& other = tenants_[id];
          const bool is_certain = other.is_fixed() || (at == other.first && other.first_is_sure);
          if (is_certain || other.is_confident()) note_successor(period_at(other, at), is_certain && was_its_own);
        }
      }
    }
  }
  for (const Runs& runs : fragmented_live_)
    note_gaps(runs, period_of(*live_->claim_at(runs[0].first), runs[0].first), true);
  for (const Tenant& tenant : tenants_) {
    if (tenant.entry.kind != EntryKind::dir && tenant.is_confident())
      note_gaps(tenant.runs, tenant.period, tenant.is_fixed());
  }
}

}  // namespace fatinspect::recovery
