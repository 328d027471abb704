#include "recovery/solver.hpp"

#include <algorithm>
#include <numeric>

#include "recovery/first_cluster.hpp"
#include "recovery/replay.hpp"
#include "salvage/deleted_directory.hpp"

namespace fatinspect::recovery {
namespace {

using formats::Proof;
using formats::Validator;
using Source = Tenant::Source;

/// Up to this much deleted data, all of it is checked whatever was asked for, so that cat and recover always agree.
constexpr std::uint64_t kCheckedWhole = std::uint64_t{256} << 20;

bool is_same_file(const Entry& one, const Entry& other) {
  return one.size == other.size && one.kind == other.kind && one.modified == other.modified &&
         one.created == other.created;
}

}  // namespace

const Ownership::Claim* new_home(const History& history, const Tenant& tenant) {
  const Entry& entry = tenant.entry;
  if (tenant.source == Source::none && tenant.count == 0) return nullptr;
  for (const Cluster first : possible_first_clusters(history.volume().geometry(), entry)) {
    const Ownership::Claim* claim = history.live().claim_at(first);
    if (claim == nullptr || claim->index != 0 || claim->run.first != first) continue;
    const Ownership::Owner& owner = history.live().owner_of(*claim);
    if ((owner.kind == RegionKind::directory) != (entry.kind == EntryKind::dir)) continue;
    const bool same_birth = entry.created && owner.created == entry.created;
    // A file can go on growing under its new name; a new file in the same cluster is born later.
    const bool grew = same_birth && Period::of({}, entry.modified).is_before(Period::of({}, owner.modified));
    if (grew || (owner.size == entry.size && (same_birth || owner.modified == entry.modified))) return claim;
  }
  return nullptr;
}

Solver::Solver(const Volume& volume, bool orphans, const FindingSink& on_loss)
    : history_(volume, orphans, on_loss), budget_(WorkBudget::for_image(volume.image())) {
  resolve_first_clusters(history_);
  find_twins();
  std::vector<Tenant>& tenants = history_.tenants();
  for (TenantId id = 0; id < tenants.size(); ++id) {
    Tenant& tenant = tenants[id];
    if (tenant.twin || new_home(history_, tenant) != nullptr) {
      tenant.source = Source::none;
      history_.place(id, {});
    }
    if (tenant.source == Source::none) continue;
    look_at_head(history_, tenant);
    tenant.runs.empty() ? history_.place(id, {{tenant.first, 1}}) : look_at_tail(history_, tenant);
    oldest_first_.push_back(id);
  }
  std::ranges::sort(oldest_first_, {}, [&](TenantId id) {
    return std::tuple{tenants[id].period.from, tenants[id].first.number, id};
  });
  for (int round = 0; round < 3; ++round) replay_all();
}

/// A file that was renamed and then deleted leaves two entries.
void Solver::find_twins() {
  std::vector<Tenant>& tenants = history_.tenants();
  std::map<std::pair<std::uint32_t, std::uint64_t>, TenantId> seen;
  for (TenantId id = 0; id < tenants.size(); ++id) {
    if (tenants[id].source == Source::none || tenants[id].entry.kind == EntryKind::dir) continue;
    const auto [other, is_new] = seen.try_emplace({tenants[id].first.number, tenants[id].entry.size}, id);
    if (!is_new && is_same_file(tenants[id].entry, tenants[other->second].entry)) tenants[id].twin = other->second;
  }
}

void Solver::replay_all() {
  history_.infer_lifespans();
  for (Tenant& tenant : history_.tenants()) tenant.follows_peer = false;
  for (const TenantId id : oldest_first_) {
    const Tenant& tenant = history_.tenants()[id];
    const bool has_reading = count_clusters(tenant.runs) == tenant.count && (tenant.count > 1 || tenant.margin != 0);
    if (!tenant.is_fixed() && (history_.spend(1) || !has_reading)) replay(history_, id);
  }
}

std::vector<TenantId> Solver::choose_focus(const std::function<bool(const Entry&)>& select) const {
  const std::vector<Tenant>& tenants = history_.tenants();
  const auto span_of = [&](const Tenant& tenant) {
    return run_between(tenant.first.number, std::max(tenant.runs.back().end(), tenant.runs.front().end()));
  };
  std::uint64_t total = 0;
  RunSet wanted;
  for (const Tenant& tenant : tenants) {
    const Tenant& placed = tenants[tenant.twin.value_or(static_cast<TenantId>(&tenant - tenants.data()))];
    total += placed.runs.empty() ? 0 : tenant.entry.size;
    if (!placed.runs.empty() && (!select || select(tenant.entry))) wanted.insert(span_of(placed));
  }
  std::vector<TenantId> focus;
  std::copy_if(oldest_first_.rbegin(), oldest_first_.rend(), std::back_inserter(focus),
               [&](TenantId id) { return total <= kCheckedWhole || wanted.first_in(span_of(tenants[id])); });
  return focus;
}

void Solver::use_content(const std::function<bool(const Entry&)>& select, const Progress& progress) {
  const std::vector<TenantId> focus = choose_focus(select);
  constexpr std::uint64_t kPasses = 7;
  std::uint64_t done = 0;
  const auto pass = [&](const std::function<bool(TenantId)>& step) {
    bool has_news = false;
    for (const TenantId id : focus) {
      if (progress) progress(done++, kPasses * focus.size());
      has_news = step(id) || has_news;
    }
    if (has_news) replay_all();
  };
  // The cheap test first, twice, so that the searches start with as much as possible out of their way.
  const auto check_one = [&](TenantId id) { return check(id); };
  pass(check_one);
  pass(check_one);
  // Gaps that known files explain are few, and are tried before the many that nothing does.
  for (const bool may_jump : {false, true}) pass([&](TenantId id) { return check(id) || search(id, may_jump); });
  pass([&](TenantId id) { return check(id) || scrutinise(id); });
  replay_all();
  // From here on the readings stay as they are, so that each verdict is about the one that was checked.
  pass([&](TenantId id) {
    check(id);
    return false;
  });
  pass([&](TenantId id) {
    look_for_rival(id);
    return false;
  });
}

bool Solver::can_be_checked(TenantId id) const {
  const Tenant& tenant = history_.tenants()[id];
  if (tenant.is_present || tenant.entry.kind == EntryKind::dir || tenant.entry.valid_size < tenant.entry.size)
    return false;
  // Bytes of the right length under a later entry of the same size are that one's.
  return std::ranges::none_of(history_.claimants(tenant.first), [&](TenantId other_id) {
    const Tenant& other = history_.tenants()[other_id];
    const bool is_rival = other_id != id && other.first == tenant.first && other.entry.size == tenant.entry.size;
    return other.is_present || (is_rival && other.period.from >= tenant.period.from);
  });
}

bool Solver::check(TenantId id) {
  const Tenant& tenant = history_.tenants()[id];
  if (tenant.format == nullptr || tenant.format->make_validator == nullptr || !can_be_checked(id) ||
      (tenant.check && tenant.check->runs == tenant.runs))
    return false;
  for (const Run& run : tenant.runs) {
    for (Cluster at = run.first; run.contains(at) && tenant.source != Source::allocated_chain;
         at.number = history_.stretch_at(at).end()) {
      if (history_.ground(id, at).is_taken_now || !history_.spend(1)) return false;
    }
  }
  if (auto outcome = check_reading(history_.volume(), *tenant.format, tenant.runs, tenant.entry.size, budget_))
    settle(id, std::move(*outcome));
  return tenant.is_present;
}

SearchRequest Solver::request_for(TenantId id, Cluster first) const {
  const Tenant& tenant = history_.tenants()[id];
  Buffer scratch;
  return {.format = history_.is_allocated(first) ? nullptr : formats::sniff(head_of(history_.volume(), first, scratch)),
          .first = first,
          .size = tenant.entry.size,
          .ground = [this, id](Cluster cluster) { return history_.ground(id, cluster); },
          .most_work = std::uint64_t{2} << 20,
          .work_factor = 12};
}

bool Solver::search(TenantId id, bool may_jump) {
  Tenant& tenant = history_.tenants()[id];
  if (tenant.is_fixed() || !can_be_checked(id) ||
      (tenant.check && tenant.check->passed && tenant.check->misfit < Validator::kSeam &&
       tenant.check->runs == tenant.runs))
    return false;
  std::vector<Cluster> firsts{tenant.first};
  firsts.insert(firsts.end(), tenant.other_firsts.begin(), tenant.other_firsts.end());
  for (const Cluster first : firsts) {
    SearchRequest request = request_for(id, first);
    if (request.format == nullptr || request.format->make_validator == nullptr ||
        history_.ground(id, first).is_taken_now)
      continue;
    // A format that checks little would accept nearly any jump.
    if (may_jump && !has_strong_validator(request.format)) continue;
    request.may_jump = may_jump;
    auto found = search_content(history_.volume(), request, budget_);
    if (!found || found->misfit >= Validator::kSeam || (found->proof == Proof::structure && found->jumps && may_jump))
      continue;
    history_.place(id, {});
    tenant.first = first;
    tenant.was_searched = true;
    look_at_head(history_, tenant);
    history_.place(id, found->runs);
    settle(id, std::move(*found));
    tenant.is_present = true;
    return true;
  }
  return false;
}

/// For a file that no validator can steer, and whose best reading does not end as it should.
bool Solver::scrutinise(TenantId id) {
  constexpr std::uint64_t kLargest = std::uint64_t{64} << 20;
  Tenant& tenant = history_.tenants()[id];
  const bool is_plain = tenant.texture == formats::Texture::text || tenant.texture == formats::Texture::dense;
  if (tenant.is_fixed() || !is_plain || has_strong_validator(tenant.format) || tenant.entry.size > kLargest)
    return false;
  tenant.is_scrutinised =
      history_.pads_with_zeros() && tenant.tail_fits != true && tenant.entry.size % 512 != 0 && can_be_checked(id);
  return tenant.is_scrutinised;
}

void Solver::settle(TenantId id, ContentCheck check) {
  Tenant& tenant = history_.tenants()[id];
  tenant.is_present = check.passed && has_strong_validator(tenant.format) && check.misfit < Validator::kSeam &&
                      check.length == tenant.entry.size;
  tenant.check = std::move(check);
  look_at_tail(history_, tenant);
}

void Solver::look_for_rival(TenantId id) {
  Tenant& tenant = history_.tenants()[id];
  if (!tenant.is_present || !tenant.check || tenant.check->proof == Proof::checksum ||
      tenant.check->proof == Proof::structure || tenant.source != Source::replay || tenant.count < 3)
    return;
  SearchRequest request = request_for(id, tenant.first);
  request.except = &tenant.runs;
  request.most_work = std::uint64_t{256} << 10;
  request.work_factor = 4;
  // In one piece, with no other file in question, there is nothing to choose from.
  bool has_choice = tenant.runs.size() > 1;
  for (Cluster at = tenant.first + 1; !has_choice && tenant.runs[0].contains(at);
       at.number = history_.stretch_at(at).end()) {
    const Ground ground = history_.ground(id, at);
    has_choice = ground.is_explained || ground.is_contested;
  }
  if (!has_choice) return;
  const auto rival = search_content(history_.volume(), request, budget_);
  tenant.check->has_rival = budget_.left() == 0 || (rival && rival->misfit < Validator::kSeam);
}

}  // namespace fatinspect::recovery
