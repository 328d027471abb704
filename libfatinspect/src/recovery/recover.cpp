#include <algorithm>

#include "recovery/delivery.hpp"
#include "recovery/solver.hpp"

namespace fatinspect {

void recover(const Volume& volume, const RecoverOptions& options, const RecoveryVisitor& visit) {
  constexpr std::uint64_t kScale = 1000;
  const auto report = [&](std::uint64_t start, std::uint64_t done, std::uint64_t total) {
    if (options.progress) options.progress(start + done * kScale / total, 2 * kScale);
  };
  recovery::Delivery delivery{volume, options, visit};
  recovery::Solver solver{volume, options.orphans, options.on_loss};
  solver.use_content(options.select, [&](std::uint64_t done, std::uint64_t total) { report(0, done, total); });
  const auto& tenants = solver.history().tenants();
  for (recovery::TenantId id = 0; id < tenants.size(); ++id) {
    const Entry& entry = tenants[id].entry;
    report(kScale, id, tenants.size());
    if (entry.kind != EntryKind::dir && (!options.select || options.select(entry)))
      delivery.hand_over(recovery::conclude(solver.history(), id));
  }
}

Recovery judge(const Volume& volume, const Entry& entry) {
  const auto is_it = [&](const Entry& other) { return other.id == entry.id; };
  recovery::Solver solver{volume, entry.orphan};
  solver.use_content(is_it, {});
  const auto& tenants = solver.history().tenants();
  const auto found = std::ranges::find_if(tenants, is_it, &recovery::Tenant::entry);
  if (found == tenants.end()) throw Error(entry.path + " is not a deleted file or directory");
  return recovery::conclude(solver.history(), static_cast<recovery::TenantId>(found - tenants.begin()));
}

}  // namespace fatinspect
