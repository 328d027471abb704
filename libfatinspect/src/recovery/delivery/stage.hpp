// One stage of delivery, spread over the cores, with its progress.
#pragma once

#include "fatinspect/image.hpp"
#include "fatinspect/recovery.hpp"

namespace fatinspect::recovery {

/// Tells both of the options' callbacks.
void report_progress(const RecoverOptions& options, const RecoveryProgress& progress);

/// Told of bytes that have been dealt with. Throws once the stage has failed or been stopped.
using Advance = std::function<void(std::uint64_t bytes)>;

struct StageWork {
  RecoveryProgress totals;
  std::size_t count = 0;
  /// Runs on any thread, and returns whether the index counts as one of the files.
  std::function<bool(std::size_t index, const Advance& advance)> work;
  /// Runs on the calling thread, in order.
  std::function<void(std::size_t index)> done;
};

void run_stage(const Image& image, const RecoverOptions& options, const StageWork& stage);

}  // namespace fatinspect::recovery
