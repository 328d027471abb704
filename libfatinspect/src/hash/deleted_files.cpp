#include <map>

#include "base/findings.hpp"
#include "fatinspect/hash.hpp"
#include "fatinspect/solution.hpp"
#include "volume/file_pass.hpp"

namespace fatinspect {
namespace {

std::vector<Recovery> judge_files_in(const Volume& volume, const Entry& top, const FindingSink& on_loss) {
  Solution solution{volume};
  if (top.kind != EntryKind::dir) return top.deleted ? std::vector{solution.judge(top)} : std::vector<Recovery>{};
  // Each of its files would need the whole volume solved anew.
  if (top.orphan) throw Error(top.path + " is an orphan; recover --orphans --dry-run --json hashes what it holds");

  std::map<std::uint64_t, const Recovery*> by_id;
  for (const Recovery& file : solution.files()) by_id.emplace(file.entry.id.offset, &file);
  std::vector<Recovery> files;
  volume.walk(top, {.recursive = true, .deleted = true, .on_loss = on_loss}, [&](const Entry& entry) {
    if (!entry.deleted || entry.kind != EntryKind::file) return true;
    if (const auto found = by_id.find(entry.id.offset); found != by_id.end()) {
      files.push_back(*found->second);
      return true;
    }
    if (on_loss) {
      on_loss(finding("directory_limit", {volume.geometry().offset + entry.id.offset, entry.path},
                      "it is left out, as recovery has not judged it"));
    }
    return true;
  });
  return files;
}

/// The live entries that moved files live on as, found in one walk.
std::map<std::uint64_t, Entry> owners_of_moved(const Volume& volume, const std::vector<Recovery>& files) {
  std::map<std::uint64_t, Entry> owners;
  for (const Recovery& file : files) {
    if (file.verdict == Verdict::moved && file.owner_id) owners[file.owner_id->offset] = {};
  }
  if (owners.empty()) return owners;
  volume.walk(volume.root(), {.recursive = true}, [&](const Entry& entry) {
    if (const auto owner = owners.find(entry.id.offset); owner != owners.end()) owner->second = entry;
    return true;
  });
  return owners;
}

}  // namespace

void hash_deleted_files(const Volume& volume, const Entry& entry, const HashOptions& options,
                        const std::function<void(const Recovery&, const Digests&)>& visit) {
  std::vector<Recovery> files = judge_files_in(volume, entry, options.on_loss);
  const auto owners = owners_of_moved(volume, files);
  std::uint64_t total = 0;
  for (const Recovery& file : files) total += file.entry.size;

  std::uint64_t done = 0;
  HashOptions for_one{.algorithms = options.algorithms};
  if (options.progress)
    for_one.progress = [&](std::uint64_t bytes, std::uint64_t) { options.progress(done + bytes, total); };
  ContentBudget budget{volume.image()};
  for (Recovery& file : files) {
    bool has_bytes = file.verdict != Verdict::overwritten;
    if (file.verdict == Verdict::moved) {
      has_bytes = file.owner_id && !owners.at(file.owner_id->offset).is_root();
      if (has_bytes) file.content = volume.content(owners.at(file.owner_id->offset));
    }
    if (!budget.charge(file.content)) {
      if (options.on_loss) {
        options.on_loss(
            finding("cross_link", {volume.geometry().offset + file.entry.id.offset, file.entry.path},
                    "this and all later deleted files are left out: they add up to several times the image"));
      }
      return;
    }
    if (!options.select_deleted || options.select_deleted(file))
      visit(file, has_bytes ? hash_content(volume, file.content, for_one) : Digests{});
    done += file.entry.size;
  }
}

}  // namespace fatinspect
