#include "layout/ownership.hpp"

#include <algorithm>

namespace fatinspect {
namespace {

RegionKind kind_of(const SystemFiles& system, const Entry& entry) {
  const auto is = [&](const std::optional<Entry>& file) { return file && file->id == entry.id; };
  if (entry.kind == EntryKind::dir) return RegionKind::directory;
  if (is(system.bitmap) || is(system.other_bitmap)) return RegionKind::bitmap;
  return is(system.upcase) ? RegionKind::upcase : RegionKind::file;
}

}  // namespace

Ownership::Ownership(const Volume& volume, const Observer& observer) {
  auto table = volume.state().fat_reader();
  const SystemFiles& system = system_files(volume);
  const auto claim = [&](const Entry& entry) {
    const fat::Trace trace = trace_entry(table, entry, {.taken = &owned_});
    Runs beyond;  // a file in one piece goes on after the clusters that it shares
    if (entry.contiguous && trace.joined) {
      const Run whole = trace_entry(table, entry).chain.runs.front();
      beyond = owned_.missing(whole);
      owned_.insert(whole);
    }
    if (!observer.clusters_only && (!trace.chain.runs.empty() || !beyond.empty())) {
      const std::uint32_t owner = add_owner(entry, kind_of(system, entry));
      std::uint32_t index = 0;
      for (const Run& run : trace.chain.runs) claims_.push_back({run, owner, std::exchange(index, index + run.count)});
      for (const Run& run : beyond) claims_.push_back({run, owner, run.first.number - entry.first_cluster.number});
    }
    if (observer.on_entry) observer.on_entry(entry, trace);
    return true;
  };
  for_each_owner(volume, claim, observer.on_loss, observer.hooks);
  const auto start = [](const Claim& each) { return each.run.first.number; };
  if (!std::ranges::is_sorted(claims_, {}, start)) std::ranges::sort(claims_, {}, start);
}

std::uint32_t Ownership::add_owner(const Entry& entry, RegionKind kind) {
  const std::size_t name_start = entry.path.rfind('/') + 1;
  const auto [directory, added] =
      directory_by_id_.try_emplace(entry.parent.offset, static_cast<std::uint32_t>(directories_.size()));
  if (added) directories_.push_back(entry.path.substr(0, name_start));
  const std::string_view name = std::string_view{entry.path}.substr(name_start);

  names_.insert(names_.end(), name.begin(), name.end());
  owners_.push_back({entry.id, std::min(entry.size, entry.valid_size), kind, entry.size, entry.created, entry.modified,
                     directory->second, names_.size()});
  return static_cast<std::uint32_t>(owners_.size() - 1);
}

std::span<const Ownership::Claim> Ownership::claims_from(Cluster cluster) const {
  return {std::ranges::upper_bound(claims_, cluster.number, {}, [](const Claim& claim) { return claim.run.end(); }),
          claims_.end()};
}

const Ownership::Claim* Ownership::claim_at(Cluster cluster) const {
  const auto claims = claims_from(cluster);
  return !claims.empty() && claims.front().run.contains(cluster) ? claims.data() : nullptr;
}

std::string Ownership::path_of(const Claim& claim) const {
  const auto end_of = [&](std::uint32_t owner) {
    return names_.begin() + static_cast<std::ptrdiff_t>(owners_[owner].name_end);
  };
  return directories_[owner_of(claim).directory] +
         std::string{claim.owner == 0 ? names_.begin() : end_of(claim.owner - 1), end_of(claim.owner)};
}

}  // namespace fatinspect
