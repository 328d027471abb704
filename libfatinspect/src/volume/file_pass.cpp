#include "volume/file_pass.hpp"

#include <algorithm>
#include <atomic>
#include <numeric>
#include <thread>

#include "base/findings.hpp"
#include "base/limits.hpp"
#include "base/parallel.hpp"
#include "image/raw_image.hpp"
#include "volume/walker.hpp"

namespace fatinspect {
namespace {

constexpr std::size_t kBatchFiles = 2048;

std::uint64_t total_size(const Volume& volume, const Entry& top) {
  if (top.kind != EntryKind::dir) return top.size;
  std::uint64_t total = 0;
  Walker{volume, {.recursive = true}}.walk(top, [&](const Entry& entry) {
    total += entry.has_content() ? std::min(entry.size, volume.image().size()) : 0;
    return true;
  });
  return total;
}

Offset start_of(const Content& content) {
  const auto first = std::ranges::find(content.pieces, false, &Content::Piece::zeros);
  return first == content.pieces.end() ? 0 : first->extent.offset;
}

/// Reads the files in the order of the disk, and reports them in the order of the walk.
void work_through(std::vector<FileJob>& jobs, const FilePass& pass, const std::function<void(std::uint64_t)>& advance,
                  const std::function<void()>& tick, bool threaded) {
  std::vector<std::size_t> order(jobs.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::ranges::stable_sort(order, {}, [&](std::size_t index) { return start_of(jobs[index].content); });
  std::vector<std::atomic<bool>> finished(jobs.size());
  std::size_t reported = 0;
  const auto work = [&](std::size_t step) {
    pass.work(jobs[order[step]], advance);
    finished[order[step]] = true;
  };
  const auto report = [&](std::size_t /*step*/) {
    tick();
    while (reported < jobs.size() && finished[reported]) pass.done(jobs[reported++]);
  };
  try {
    run_ordered(
        {.count = jobs.size(), .work = work, .done = report, .tick = tick, .lead = kBatchFiles, .threaded = threaded});
  } catch (const Error&) {
    // A file that was written before the failure is still accounted for.
    for (; reported < jobs.size(); ++reported) {
      if (finished[reported]) pass.done(jobs[reported]);
    }
    throw;
  }
}

}  // namespace

ContentBudget::ContentBudget(const Image& image) : left_(limits::content_budget(image.size())) {}

bool ContentBudget::charge(const Content& content) {
  // Following a chain counts too: in a truncated image it can be long and yield no bytes.
  const std::uint64_t cost = content.size() + 16 * content.runs_followed;
  const bool fits = cost < left_;
  left_ = fits ? left_ - cost : 0;
  return fits;
}

void pass_over_files(const Volume& volume, const Entry& top, const FilePass& pass) {
  if (top.deleted) throw Error(top.path + " is deleted; use recover");
  const std::uint64_t total = pass.progress ? total_size(volume, top) : 0;
  std::atomic<std::uint64_t> handled = 0;
  const auto report = [&, caller = std::this_thread::get_id()] {
    if (pass.progress && std::this_thread::get_id() == caller) pass.progress(handled, total);
  };
  const auto advance = [&](std::uint64_t bytes) {
    handled += bytes;
    report();
  };

  std::vector<FileJob> jobs;
  std::size_t pieces = 0;
  const auto run_batch = [&] {
    work_through(jobs, pass, advance, report, suits_threads(volume.image()));
    jobs.clear();
    pieces = 0;
  };
  ContentBudget budget{volume.image()};
  const auto take = [&](const Entry& entry) {
    if (entry.kind == EntryKind::dir && pass.on_directory) pass.on_directory(entry);
    if (!entry.has_content()) return true;
    if (pass.select && !pass.select(entry)) {
      advance(std::min(entry.size, volume.image().size()));
      return true;
    }
    FileJob job{entry.id, entry.path, entry.size, entry.modified, volume.content(entry)};
    if (!budget.charge(job.content)) {
      if (pass.on_loss) {
        pass.on_loss(finding("cross_link", {volume.geometry().offset + entry.id.offset, entry.path},
                             "this and all later files are left out: through shared clusters, the files add up to "
                             "several times the image"));
      }
      return false;
    }
    if (pass.prepare) pass.prepare(job);
    pieces += job.content.pieces.size();
    jobs.push_back(std::move(job));
    if (jobs.size() == kBatchFiles || pieces > 256 * kBatchFiles) run_batch();
    return true;
  };
  if (take(top) && top.kind == EntryKind::dir)
    Walker{volume, {.recursive = true, .on_loss = pass.on_loss}}.walk(top, take);
  run_batch();
}

}  // namespace fatinspect
