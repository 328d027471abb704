// Choosing, hashing, writing and reporting the files that were solved.
#pragma once

#include "export/output_folder.hpp"
#include "image/slow_medium.hpp"
#include "recovery/delivery/naming.hpp"
#include "recovery/repair/recordings.hpp"

namespace fatinspect::recovery {

class Delivery {
 public:
  /// Creates the destination, so that a wrong one is noticed before the work and not after it.
  /// From then on, a device is read only once.
  Delivery(const Image& image, const RecoverOptions& options);

  /// Visits, in order, those of `files` that the options ask for.
  void deliver(std::vector<NamedFile> files, const repair::Recordings& recordings, const RecoveryVisitor& visit);

 private:
  const Image& image_;
  const RecoverOptions& options_;
  std::optional<OutputFolder> folder_;
  std::optional<DeviceCopy> device_copy_;
};

}  // namespace fatinspect::recovery
