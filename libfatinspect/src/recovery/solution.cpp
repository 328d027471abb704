// The ways to ask the solver about one volume.
#include "fatinspect/solution.hpp"

#include "recovery/judge.hpp"
#include "recovery/solver.hpp"

namespace fatinspect {
namespace recovery {
namespace {

/// The deleted files and directories. Orphans are weighed wherever that is cheap, so that asking for them changes
/// nothing.
SolvedGrid solve_deleted(const Volume& volume, bool orphans, const SolveOptions& options, Task task) {
  const bool is_small = volume.geometry().data_area().within({0, volume.image().size()}).length <= budget::kAlwaysWhole;
  Facts facts =
      observe(volume, {.orphans = orphans || is_small, .own_formats = options.own_formats, .on_loss = options.on_loss});
  const auto is_unwanted = [&](Origin origin, const Entry& entry) {
    return origin != Origin::deleted || (entry.orphan && !orphans);
  };
  if (std::ranges::all_of(facts.files, [&](const LostFile& file) { return is_unwanted(file.origin, file.entry); }))
    return {};
  task.is_whole = orphans;
  task.on_loss = options.on_loss;
  task.progress = options.progress;
  SolvedGrid solved = solve(std::move(facts), task);
  std::erase_if(solved.files, [&](const SolvedFile& file) { return is_unwanted(file.origin, file.result.entry); });
  return solved;
}

}  // namespace

std::vector<SolvedFile> solve_entries(const Volume& volume, bool orphans, const SolveOptions& options) {
  Task task;
  if (options.select) task.focus = [&](const LostFile& file) { return options.select(file.entry); };
  std::vector<SolvedFile> files = solve_deleted(volume, orphans, options, task).files;
  std::erase_if(files, [](const SolvedFile& file) { return file.result.entry.kind == EntryKind::dir; });
  return files;
}

std::vector<SolvedFile> solve_starts(const Volume& volume, const SolveOptions& options) {
  Facts facts = observe(volume, {.orphans = true, .own_formats = options.own_formats, .on_loss = options.on_loss});
  std::vector<SolvedFile> files =
      solve(std::move(facts), {.is_whole = true, .on_loss = options.on_loss, .progress = options.progress}).files;
  std::erase_if(files, [](const SolvedFile& file) {
    const bool has_signature =
        !file.description.extension.empty() && file.description.category != content::Category::text;
    return !has_signature || file.same_as || file.origin == Origin::live || file.result.content.pieces.empty();
  });
  // Damaged entries can share a start; the surest of them stands for it.
  const auto first_of = [](const SolvedFile& file) { return file.result.runs.front().first.number; };
  std::ranges::stable_sort(files, {}, [&](const SolvedFile& file) {
    return std::pair{first_of(file), file.result.verdict};
  });
  const auto is_same = [&](const SolvedFile& one, const SolvedFile& other) { return first_of(one) == first_of(other); };
  files.erase(std::unique(files.begin(), files.end(), is_same), files.end());
  for (SolvedFile& file : files) make_nameless(file, "cluster", first_of(file));
  return files;
}

}  // namespace recovery

namespace {

std::vector<Recovery> results_of(const Volume& volume, std::vector<recovery::SolvedFile> files) {
  std::vector<Recovery> results;
  results.reserve(files.size());
  for (recovery::SolvedFile& file : files) {
    results.push_back(std::move(file.result));
    results.back().partition = volume.partition();
    results.back().mime = file.description.mime;
  }
  return results;
}

/// Where guesses overlap, the surer verdict has the clusters.
std::vector<Solution::Remnant> remnants_of(const Geometry& geometry, std::span<const Recovery> files) {
  std::vector<const Recovery*> surest_first;
  for (const Recovery& file : files) {
    if (!file.content.pieces.empty()) surest_first.push_back(&file);
  }
  std::ranges::stable_sort(surest_first, {}, &Recovery::verdict);
  std::vector<Solution::Remnant> remnants;
  RunSet given;
  for (const Recovery* file : surest_first) {
    std::uint64_t position = 0;
    for (const Content::Piece& piece : file->content.pieces) {
      const Extent extent = piece.extent.within(geometry.data_area());
      if (extent.length != 0 && piece.extent.offset != 0) {
        const Run run =
            run_between(geometry.cluster_at(extent.offset).number, geometry.cluster_at(extent.end() - 1).number + 1);
        for (const Run& part : given.missing(run))
          remnants.push_back(
              {geometry.extent_of(part), position + geometry.offset_of(part.first) - extent.offset, file});
        given.insert(run);
      }
      position += piece.extent.length;
    }
  }
  std::ranges::sort(remnants, {}, [](const Solution::Remnant& remnant) { return remnant.extent.offset; });
  return remnants;
}

}  // namespace

class Solution::Impl {
 public:
  explicit Impl(Volume its_volume) : volume(std::move(its_volume)) {}

  /// Leaves `files` as it is if the task's focus proves itself, and sets `focus` then.
  void solve(const recovery::Task& task = {}) {
    if (files) return;
    was_asked = true;
    recovery::SolvedGrid solved = recovery::solve_deleted(volume, false, {}, task);
    if (solved.is_focus_only) {
      focus = results_of(volume, std::move(solved.files));
      return;
    }
    files = results_of(volume, std::move(solved.files));
    remnants = remnants_of(volume.geometry(), *files);
  }

  Volume volume;
  std::optional<std::vector<Recovery>> files;
  std::vector<Remnant> remnants;
  // A first question is often the only one, and a file that proves itself answers it without the others.
  bool was_asked = false;
  std::vector<Recovery> focus;
};

Solution::Solution(Volume volume) : impl_(std::make_unique<Impl>(std::move(volume))) {}
Solution::Solution(Solution&&) noexcept = default;
Solution& Solution::operator=(Solution&&) noexcept = default;
Solution::~Solution() = default;

std::span<const Recovery> Solution::files() {
  impl_->solve();
  return *impl_->files;
}

Recovery Solution::judge(const Entry& entry) {
  const auto is_it = [&](const auto& file) { return file.entry.id == entry.id; };
  const auto among = [&](std::span<const Recovery> known) {
    const auto found = std::ranges::find_if(known, is_it);
    if (found == known.end()) throw Error(entry.path + " is not a deleted file or directory");
    return *found;
  };
  const Volume& volume = impl_->volume;
  if (entry.orphan) return among(results_of(volume, recovery::solve_deleted(volume, true, {}, {.focus = is_it}).files));
  if (!impl_->was_asked) impl_->solve({.focus = is_it});
  if (std::ranges::any_of(impl_->focus, is_it)) return among(impl_->focus);
  return among(files());
}

std::span<const Solution::Remnant> Solution::remnants_from(Offset offset) {
  impl_->solve();
  const std::vector<Remnant>& all = impl_->remnants;
  return {std::ranges::upper_bound(all, offset, {}, [](const Remnant& each) { return each.extent.end(); }), all.end()};
}

std::optional<Solution::Remnant> Solution::remnant_at(Offset offset) {
  const Geometry& geometry = impl_->volume.geometry();
  if (!geometry.data_area().contains(offset)) return {};
  if (!impl_->was_asked) {
    const auto may_hold_it = [&](const recovery::LostFile& file) {
      const auto covers = [&](const recovery::Head& head) {
        return Run{head.cluster, file.count}.contains(geometry.cluster_at(offset));
      };
      return file.chain.size() < 2 && std::ranges::any_of(file.heads, covers);
    };
    impl_->solve({.focus = may_hold_it, .needs_any_focus = true});
  }
  if (!impl_->files) {
    for (const Remnant& remnant : remnants_of(geometry, impl_->focus)) {
      if (remnant.extent.contains(offset)) return remnant;
    }
  }
  const auto remnants = remnants_from(offset);
  if (remnants.empty() || !remnants.front().extent.contains(offset)) return {};
  return remnants.front();
}

Recovery judge(const Volume& volume, const Entry& entry) { return Solution{volume}.judge(entry); }

}  // namespace fatinspect
