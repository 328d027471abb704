#include "export/earlier_files.hpp"

#include <algorithm>
#include <fstream>
#include <numeric>
#include <set>
#include <tuple>
#include <unordered_map>
#include <unordered_set>

#include "export/safe_name.hpp"
#include "hash/digest.hpp"
#include "platform/folder.hpp"
#include "platform/output_file.hpp"
#include "text/lost_character.hpp"
#include "text/unicode.hpp"

namespace fatinspect {
namespace {

/// How closely two paths have to agree, from the closest down.
enum class Likeness {
  exact,       ///< but for case
  renumbered,  ///< and for the " (2)" of a name that was taken
  any_start,   ///< and for the first character of each name, which one run may have inferred and another not
  last_name,   ///< as any_start, in any folder
};

std::string likeness_key(std::string_view file, Likeness likeness) {
  // A name of the greatest length is cut to make room for its number.
  constexpr std::size_t kBytesCompared = 200;
  if (likeness == Likeness::exact) return to_upper(file);
  if (likeness == Likeness::last_name) file.remove_prefix(file.rfind('/') + 1);
  std::string key;
  while (!file.empty()) {
    std::string_view name = file.substr(0, file.find('/'));
    file.remove_prefix(std::min(file.size(), name.size() + 1));
    const std::string plain = unnumbered(name);
    name = likeness == Likeness::renumbered ? std::string_view{plain} : without_first_character(plain);
    key += '/' + to_upper(name.substr(0, kBytesCompared));
  }
  return key;
}

/// The file that a path of the volume becomes in an empty folder.
std::string file_for_path(std::string_view path) {
  std::string file;
  while (!path.empty()) {
    path.remove_prefix(1);
    const std::string_view name = path.substr(0, path.find('/'));
    path.remove_prefix(name.size());
    file += (file.empty() ? "" : "/") + make_safe(name).name;
  }
  return file;
}

/// What to look for in the folder. Keys are held as hashes, since a false hit only costs a comparison.
class WantedIndex {
 public:
  WantedIndex(const std::vector<EarlierFiles::Wanted>& wanted, Likeness likeness) : likeness_(likeness) {
    for (std::size_t index = 0; index < wanted.size(); ++index) {
      for (const std::string& path : wanted[index].paths) {
        const std::string key = likeness_key(file_for_path(path), likeness);
        files_.emplace(hash_of(key), wanted[index].size, index);
        std::string_view folder = key;
        do {
          folder = folder.substr(0, folder.rfind('/'));
        } while (!folder.empty() && folders_.insert(hash_of(folder)).second);
      }
    }
  }

  [[nodiscard]] bool could_hold_one(std::string_view folder) const {
    return likeness_ == Likeness::last_name || folders_.contains(hash_of(likeness_key(folder, likeness_)));
  }

  /// Marks those of `wanted` that the file could be, and says whether there is one.
  bool offer(std::string_view file, std::uint64_t size, std::vector<EarlierFiles::Wanted>& wanted) {
    const std::size_t key = hash_of(likeness_key(file, likeness_));
    if (offered_.contains({key, size})) return true;
    const auto first = files_.lower_bound({key, size, 0});
    const auto last = files_.lower_bound({key, size + 1, 0});
    if (first == last) return false;
    for (auto each = first; each != last; ++each) wanted[std::get<2>(*each)].has_candidate = true;
    offered_.emplace(key, size);
    return true;
  }

 private:
  static std::size_t hash_of(std::string_view key) { return std::hash<std::string_view>{}(key); }

  Likeness likeness_;
  std::set<std::tuple<std::size_t, std::uint64_t, std::size_t>> files_;  // key, size, place among the wanted
  std::set<std::pair<std::size_t, std::uint64_t>> offered_;
  std::unordered_set<std::size_t> folders_;
};

/// OutputFolder moves a folder to the top where its path would be too long.
bool could_be_moved(const std::filesystem::path& folder, const EarlierFiles::Wanted& wanted) {
  return std::ranges::any_of(wanted.paths, [&](const std::string& path) {
    return folder.native().size() + path.size() > platform::longest_path() / 2;
  });
}

}  // namespace

EarlierFiles::EarlierFiles(std::filesystem::path folder, std::vector<Wanted>& wanted) : folder_(std::move(folder)) {
  if (platform::list_folder(folder_).empty()) return;
  has_deep_paths_ = std::ranges::any_of(wanted, [&](const Wanted& each) { return could_be_moved(folder_, each); });
  WantedIndex index{wanted, has_deep_paths_ ? Likeness::last_name : Likeness::any_start};

  for (std::vector<std::string> prefixes{""}; !prefixes.empty();) {
    const std::string prefix = std::move(prefixes.back());
    prefixes.pop_back();
    const std::filesystem::path directory = folder_ / path_from_utf8(prefix).make_preferred();
    for (const platform::FolderItem& item : platform::list_folder(directory)) {
      const std::string file = prefix + item.name;
      if (item.is_directory) {
        if (index.could_hold_one(file)) prefixes.push_back(file + '/');
      } else if (platform::is_temporary_name(item.name)) {
        parts_.push_back(directory / path_from_utf8(item.name));
      } else if (index.offer(file, item.size, wanted)) {
        candidates_.push_back({file, item.size});
      }
    }
  }
  // So that "a" comes before "a (2)", and that before "a (10)".
  std::ranges::sort(candidates_, {}, [](const Candidate& each) {
    return std::pair<std::size_t, const std::string&>{each.file.size(), each.file};
  });
}

std::uint64_t EarlierFiles::candidate_bytes() const {
  return std::accumulate(candidates_.begin(), candidates_.end(), std::uint64_t{0},
                         [](std::uint64_t sum, const Candidate& each) { return sum + each.size; });
}

void EarlierFiles::hash_candidate(std::size_t index, const std::function<void(std::uint64_t)>& advance) {
  constexpr std::uint64_t kPieceBytes = std::uint64_t{256} << 10;
  Candidate& candidate = candidates_[index];
  std::ifstream file{folder_ / path_from_utf8(candidate.file).make_preferred(), std::ios::binary};
  Digest digest{Algorithm::sha256};
  Buffer piece;
  for (std::uint64_t left = candidate.size; left != 0 && file; left -= piece.size()) {
    piece.resize(std::min(left, kPieceBytes));
    file.read(reinterpret_cast<char*>(piece.data()), std::ssize(piece));
    digest.add(piece);
    advance(piece.size());
  }
  if (file) candidate.sha256 = digest.finish();
}

void EarlierFiles::match(std::vector<Wanted>& wanted) {
  for (const Likeness likeness : {Likeness::exact, Likeness::renumbered, Likeness::any_start, Likeness::last_name}) {
    if (likeness == Likeness::last_name && !has_deep_paths_) break;
    // Filled from the back, so that the first of each list is taken from its end.
    std::unordered_map<std::string, std::vector<Candidate*>> unclaimed;
    for (std::size_t index = candidates_.size(); index-- > 0;) {
      Candidate& each = candidates_[index];
      if (!each.is_claimed && !each.sha256.empty())
        unclaimed[each.sha256 + likeness_key(each.file, likeness)].push_back(&each);
    }
    for (Wanted& file : wanted) {
      if (!file.has_candidate) continue;
      for (const std::string& path : file.paths) {
        if (!file.file.empty()) break;
        if (likeness == Likeness::any_start && path.find(kLostCharacter) == std::string::npos) continue;
        const auto found = unclaimed.find(file.sha256 + likeness_key(file_for_path(path), likeness));
        if (found == unclaimed.end() || found->second.empty()) continue;
        found->second.back()->is_claimed = true;
        file.file = found->second.back()->file;
        found->second.pop_back();
      }
    }
  }
}

void EarlierFiles::remove_parts() const {
  for (const std::filesystem::path& part : parts_) platform::remove_file(part);
}

}  // namespace fatinspect
