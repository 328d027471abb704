// Solving a volume as a whole: what is settled for one file narrows the choices of the others.
#pragma once

#include "fatinspect/recovery.hpp"
#include "recovery/content_search.hpp"

namespace fatinspect::recovery {

class Solver {
 public:
  /// Places every deleted file by the entries, the allocation, and its first and last sector.
  Solver(const Volume& volume, bool orphans, const FindingSink& on_loss = {});

  /// Goes on with the validators, for the files that `select` takes and those around them.
  void use_content(const std::function<bool(const Entry&)>& select, const Progress& progress);

  [[nodiscard]] const History& history() const { return history_; }

 private:
  void find_twins();
  void replay_all();
  [[nodiscard]] std::vector<TenantId> choose_focus(const std::function<bool(const Entry&)>& select) const;
  [[nodiscard]] bool can_be_checked(TenantId id) const;
  [[nodiscard]] SearchRequest request_for(TenantId id, Cluster first) const;
  bool check(TenantId id);
  bool search(TenantId id, bool may_jump);
  bool scrutinise(TenantId id);
  void settle(TenantId id, ContentCheck check);
  void look_for_rival(TenantId id);

  History history_;
  std::vector<TenantId> oldest_first_;
  WorkBudget budget_;
};

/// The verdict on a tenant, in the light of all the others.
[[nodiscard]] Recovery conclude(const History& history, TenantId id);

/// The live entry that the tenant was renamed or moved to.
[[nodiscard]] const Ownership::Claim* new_home(const History& history, const Tenant& tenant);

}  // namespace fatinspect::recovery
