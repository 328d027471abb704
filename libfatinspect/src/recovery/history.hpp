// All that is known or believed about who held each cluster, and when.
#pragma once

#include <map>

#include "layout/ownership.hpp"
#include "recovery/tenant.hpp"

namespace fatinspect::recovery {

/// Clusters that are all alike to one tenant. The costs are natural logarithms of odds against.
struct Ground {
  Run run;
  float take = 0;                 ///< that the tenant was given them
  float skip = 0;                 ///< that they were in use, so that the allocator went round
  bool is_explained = false;      ///< a known file accounts for skipping them
  bool is_taken_now = false;      ///< they hold another's bytes for sure
  bool is_contested = false;      ///< a later deleted file probably wrote to them
  bool starts_successor = false;  ///< the next file to be created starts here
  /// The earlier deleted file whose being alive or not decides the matter.
  std::optional<TenantId> earlier;
  /// A deleted file that starts here and was written at the same time.
  std::optional<TenantId> peer;
};

class History {
 public:
  History(const Volume& volume, bool orphans, const FindingSink& on_loss);

  [[nodiscard]] const Volume& volume() const { return volume_; }
  [[nodiscard]] const Ownership& live() const { return *live_; }
  [[nodiscard]] std::vector<Tenant>& tenants() { return tenants_; }
  [[nodiscard]] const std::vector<Tenant>& tenants() const { return tenants_; }
  [[nodiscard]] Period period_of(const Ownership::Claim& claim, Cluster cluster) const;
  [[nodiscard]] bool is_allocated(Cluster cluster) const { return allocated_.contains(cluster); }
  /// Whether the driver fills a file's last sector with zeros, going by the live files.
  [[nodiscard]] bool pads_with_zeros() const { return pads_with_zeros_; }

  /// Replaces the reading of a tenant.
  void place(TenantId id, Runs runs);
  [[nodiscard]] std::span<const TenantId> claimants(Cluster cluster) const;

  /// The stretch from `cluster` on in which owner, allocation and claimants stay the same.
  [[nodiscard]] Run stretch_at(Cluster cluster) const;
  /// The claims of `ignored` don't count.
  [[nodiscard]] Ground ground(TenantId id, Cluster cluster, std::optional<TenantId> ignored = {}) const;
  /// Allocators go round to the start of the volume.
  [[nodiscard]] Cluster after(Run run) const;

  /// Works out each tenant's lifespan anew from the present readings.
  void infer_lifespans();

  /// Takes from a budget that follows the size of the image. False once it is spent.
  [[nodiscard]] bool spend(std::uint64_t steps) const;

 private:
  void add_live(const Entry& entry, const Runs& runs);
  [[nodiscard]] std::vector<EntryId> add_deleted(bool orphans, const FindingSink& on_loss);
  void find_source(Tenant& tenant);
  /// `walk_order` has the ids of all entries, live and deleted.
  void spread_crowded_times(const std::vector<EntryId>& walk_order);
  std::map<std::uint32_t, std::vector<TenantId>>::iterator split_at(std::uint32_t cluster);
  [[nodiscard]] std::optional<TenantId> latest_before(Cluster cluster, const Period& period) const;
  void note_gaps(const Runs& runs, const Period& period, bool is_certain);
  void weigh_claimant(const Tenant& tenant, TenantId other_id, Ground& ground) const;
  void weigh_earlier(const Tenant& tenant, const Tenant& earlier, Ground& ground) const;
  [[nodiscard]] bool is_successor(const Period& tenant, const Period& other) const;

  const Volume& volume_;
  std::optional<Ownership> live_;
  RunSet allocated_;
  std::vector<Period> live_periods_;  // for each owner
  std::vector<Runs> fragmented_live_;
  std::vector<Time> creations_;  // in order
  std::vector<Tenant> tenants_;
  std::map<std::uint32_t, std::vector<TenantId>> claims_{{0, {}}};  // each holds up to the next
  int padding_votes_ = 0;
  unsigned padding_samples_ = 0;
  bool pads_with_zeros_ = true;
  mutable std::uint64_t steps_left_;
};

/// Whether `cluster` ends as a file of `size` bytes would: data, then zeros to the end of the sector.
/// Absent if it can't tell.
[[nodiscard]] std::optional<bool> ends_file(const Volume& volume, Cluster cluster, std::uint64_t size);

/// The first bytes of a cluster, at most `most`.
[[nodiscard]] Bytes head_of(const Volume& volume, Cluster cluster, Buffer& scratch, std::uint64_t most = 512);

}  // namespace fatinspect::recovery
