// Finding an entry by its path or its id, among deleted entries and orphans too.
#include <fmt/core.h>

#include <algorithm>

#include "fatinspect/text.hpp"
#include "salvage/orphans.hpp"
#include "text/lost_character.hpp"
#include "text/unicode_letters.hpp"

namespace fatinspect {
namespace {

constexpr std::size_t kMostCandidates = 16;

/// A name that is looked for, in the forms in which it is compared.
struct WantedName {
  WantedName(const Volume& volume, std::string_view name)
      : exact(name), folded(fold_name(volume, name)), whole(composed(name)), whole_folded(fold_name(volume, whole)) {}

  std::string exact;
  std::string folded;
  std::string whole;  ///< with its letters composed
  std::string whole_folded;
};

/// From the best to the worst.
enum class NameFit { exact, other_case, other_form, other_form_and_case, short_name, lost_start };

std::optional<NameFit> fit_of(const Volume& volume, const Entry& entry, const WantedName& wanted) {
  const std::string_view name = std::string_view{entry.path}.substr(entry.path.rfind('/') + 1);
  if (name == wanted.exact) return NameFit::exact;
  const std::string folded = fold_name(volume, name);
  if (folded == wanted.folded) return NameFit::other_case;
  const std::string whole = composed(name);
  if (whole == wanted.whole) return NameFit::other_form;
  if ((whole == name ? folded : fold_name(volume, whole)) == wanted.whole_folded) return NameFit::other_form_and_case;
  if (!entry.short_name.empty() && fold_name(volume, composed(entry.short_name)) == wanted.whole_folded)
    return NameFit::short_name;
  if (entry.deleted && could_have_been(name, wanted.exact)) return NameFit::lost_start;
  return {};
}

/// Lower is better: live before deleted, files before labels, and then by the fit of the name.
using NameRank = std::tuple<bool, bool, NameFit>;

std::vector<Entry> children_named(const Volume& volume, const std::vector<Entry>& directories, std::string_view name,
                                  bool deleted, std::string& loss) {
  const WantedName wanted{volume, name};
  std::vector<std::pair<NameRank, Entry>> matches;
  const WalkOptions options{
      .deleted = deleted, .all = true, .on_loss = [&](const Finding& found) { loss = found.message; }};
  for (const Entry& directory : directories) {
    if (directory.kind != EntryKind::dir) continue;
    volume.walk(directory, options, [&](const Entry& entry) {
      if (const auto fit = entry.dot ? std::nullopt : fit_of(volume, entry, wanted))
        matches.emplace_back(NameRank{entry.deleted, entry.kind == EntryKind::label, *fit}, entry);
      return true;
    });
  }
  std::ranges::stable_sort(matches, {}, &std::pair<NameRank, Entry>::first);
  std::vector<Entry> best;
  for (auto& match : std::span{matches}.first(std::min(matches.size(), kMostCandidates)))
    best.push_back(std::move(match.second));
  return best;
}

/// Orphans come last in a walk, so they are looked for only if nothing else matches.
std::optional<Entry> search(const Volume& volume, const std::function<bool(const Entry&)>& matches) {
  std::optional<Entry> found;
  volume.walk(volume.root(), {.all = true, .orphans = true}, [&](const Entry& entry) {
    if (matches(entry)) found = entry;
    return !found;
  });
  return found;
}

std::vector<std::string_view> split(std::string_view path, std::string_view separators) {
  std::vector<std::string_view> names;
  while (!path.empty()) {
    const std::string_view name = path.substr(0, path.find_first_of(separators));
    path.remove_prefix(std::min(path.size(), name.size() + 1));
    if (name == ".." && !names.empty()) names.pop_back();
    if (!name.empty() && name != "." && name != "..") names.push_back(name);
  }
  return names;
}

}  // namespace

Entry Volume::find(std::string_view path) const {
  std::string loss;
  if (path.starts_with(kOrphanFolder)) {
    const std::string wanted = fold_name(*this, path.substr(0, path.find_last_not_of('/') + 1));
    if (auto orphan =
            search(*this, [&](const Entry& entry) { return entry.orphan && fold_name(*this, entry.path) == wanted; }))
      return *orphan;
    if (auto orphan =
            search(*this, [&](const Entry& entry) { return entry.orphan && fits_path(entry.path, path, false); }))
      return *orphan;
  }
  // A backslash can be part of a damaged name, so a path that ls printed is tried as it stands as well.
  for (const std::string_view separators : {"/\\", "/"}) {
    for (const bool deleted : {false, true}) {
      // A live and a deleted directory can share a name, and either may hold the rest of the path.
      std::vector<Entry> candidates{root()};
      for (const std::string_view name : split(path, separators))
        candidates = children_named(*this, candidates, name, deleted, loss);
      if (!candidates.empty()) return candidates.front();
    }
    if (path.find('\\') == std::string_view::npos) break;
  }
  throw Error(fmt::format("{}: no such file or directory{}", printable(path), loss.empty() ? "" : " (" + loss + ")"));
}

Entry Volume::find(EntryId id) const {
  if (id == root().id) return root();
  const auto found = search(*this, [&](const Entry& entry) { return entry.id == id; });
  if (!found) throw Error(fmt::format("no entry has the id {}; ls -l shows the ids", id.offset));
  return *found;
}

}  // namespace fatinspect
