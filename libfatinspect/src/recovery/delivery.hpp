// Hashing and writing what was recovered or carved.
#pragma once

#include "export/output_folder.hpp"
#include "fatinspect/recovery.hpp"
#include "volume/file_pass.hpp"

namespace fatinspect::recovery {

class Delivery {
 public:
  /// Creates the destination, so that a wrong one is noticed before the work and not after it.
  Delivery(const Volume& volume, const RecoverOptions& options, const RecoveryVisitor& visit);

  /// Passes over a result with a verdict that was not asked for.
  void hand_over(Recovery result);

 private:
  void note_unreadable(Recovery& result) const;

  const Volume& volume_;
  const RecoverOptions& options_;
  const RecoveryVisitor& visit_;
  std::optional<OutputFolder> folder_;
  ContentBudget budget_;
};

}  // namespace fatinspect::recovery
