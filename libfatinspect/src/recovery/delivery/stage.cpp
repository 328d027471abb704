#include "recovery/delivery/stage.hpp"

#include <algorithm>
#include <atomic>
#include <thread>

#include "base/parallel.hpp"
#include "image/raw_image.hpp"

namespace fatinspect::recovery {

void report_progress(const RecoverOptions& options, const RecoveryProgress& progress) {
  constexpr std::uint64_t kStages = 3;
  constexpr std::uint64_t kStepsInStage = 1000;
  if (options.on_progress) options.on_progress(progress);
  if (!options.progress) return;
  const auto steps = static_cast<std::uint64_t>(progress.share() * kStepsInStage);
  options.progress(static_cast<std::uint64_t>(progress.stage) * kStepsInStage + steps, kStages * kStepsInStage);
}

void run_stage(const Image& image, const RecoverOptions& options, const StageWork& stage) {
  std::atomic<std::uint64_t> bytes_done = 0;
  std::atomic<std::uint64_t> files_done = 0;
  // Without this, stopping would have to wait for the other threads to get through their files.
  std::atomic<bool> is_over = false;
  const auto on_this_thread = [&](const auto& step) {
    try {
      step();
    } catch (...) {
      is_over = true;
      throw;
    }
  };
  const auto report = [&] {
    RecoveryProgress progress = stage.totals;
    progress.bytes_done = std::min<std::uint64_t>(bytes_done, progress.bytes);
    progress.files_done = files_done;
    on_this_thread([&] { report_progress(options, progress); });
  };
  const Advance advance = [&, caller = std::this_thread::get_id()](std::uint64_t bytes) {
    if (is_over) throw Error("stopped");
    bytes_done += bytes;
    if (std::this_thread::get_id() == caller) report();
  };
  const auto work = [&](std::size_t index) {
    if (stage.work(index, advance)) ++files_done;
  };
  const auto done = [&](std::size_t index) {
    if (stage.done) on_this_thread([&] { stage.done(index); });
    report();
  };
  report();
  run_ordered({.count = stage.count, .work = work, .done = done, .tick = report, .threaded = suits_threads(image)});
}

}  // namespace fatinspect::recovery
