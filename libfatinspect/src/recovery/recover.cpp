#include "recovery/delivery.hpp"
#include "recovery/solved_file.hpp"

namespace fatinspect {

void recover(const Volume& volume, const RecoverOptions& options, const RecoveryVisitor& visit) {
  recovery::Delivery delivery{volume, options, visit};
  const recovery::SolveOptions solving{
      .on_loss = options.on_loss, .progress = options.progress, .select = options.select};
  for (recovery::SolvedFile& file : recovery::solve_entries(volume, options.orphans, solving)) {
    if (!options.select || options.select(file.result.entry)) delivery.hand_over(std::move(file.result));
  }
}

void carve(const Volume& volume, const RecoverOptions& options, const RecoveryVisitor& visit) {
  recovery::Delivery delivery{volume, options, visit};
  for (recovery::SolvedFile& file :
       recovery::solve_starts(volume, {.on_loss = options.on_loss, .progress = options.progress})) {
    if (!options.select || options.select(file.result.entry)) delivery.hand_over(std::move(file.result));
  }
}

}  // namespace fatinspect
