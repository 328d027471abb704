#include "image/vdisk/file_finder.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fatinspect/text.hpp"
#include "platform/real_path.hpp"

namespace fatinspect::vdisk {
namespace {

namespace fs = std::filesystem;

// Deeper than any hypervisor keeps a disk below its machine's folder.
constexpr std::size_t kMostNameParts = 8;

/// "c", "b/c" and "a/b/c" for "..\a\b\c", the longest first. None leads up, or to another drive or host.
std::vector<fs::path> relative_ends(std::string_view name) {
  std::vector<fs::path> ends;
  while (!name.empty() && ends.size() < kMostNameParts) {
    const std::string_view text = name.substr(name.find_last_of("/\\") + 1);
    name.remove_suffix(std::min(name.size(), text.size() + 1));
    if (text.empty() || text == ".") continue;
    if (text == ".." || text.find('\0') != std::string_view::npos) break;
    fs::path part;
    try {
      part = path_from_utf8(text);
    } catch (const std::system_error&) {
      break;  // Windows has no name for bytes that are not UTF-8.
    }
    if (part.has_root_path()) break;
    if (!ends.empty()) part /= ends.front();
    ends.insert(ends.begin(), std::move(part));
  }
  return ends;
}

bool lies_in(const fs::path& file, const fs::path& folder) {
  const auto rest = std::mismatch(folder.begin(), folder.end(), file.begin(), file.end()).first;
  // The root of a drive ends in a separator, which counts as an empty part.
  return rest == folder.end() || rest->empty();
}

}  // namespace

void FileFinder::allow(const fs::path& folder) {
  auto real = platform::real_path(folder.empty() ? "." : folder);
  if (!real || std::ranges::find(real_folders_, *real) != real_folders_.end()) return;
  folders_.push_back(folder);
  real_folders_.push_back(std::move(*real));
}

bool FileFinder::is_allowed(const fs::path& file) const {
  if (std::error_code unknown; !fs::is_regular_file(file, unknown)) return false;
  const auto real = platform::real_path(file);
  return real && std::ranges::any_of(real_folders_, [&](const fs::path& folder) { return lies_in(*real, folder); });
}

std::vector<fs::path> FileFinder::find(const fs::path& owner, std::string_view name) const {
  std::vector<fs::path> folders = folders_;
  std::erase(folders, owner.parent_path());
  // "../base/disk" is known not to be the "disk" beside its owner, unless the files were gathered in one folder.
  const bool leads_away = name.starts_with("..");
  folders.insert(leads_away ? folders.end() : folders.begin(), owner.parent_path());
  std::vector<fs::path> found;
  for (const fs::path& end : relative_ends(name)) {
    for (const fs::path& folder : folders) {
      if (is_allowed(folder / end)) found.push_back(folder / end);
    }
  }
  return found;
}

DiskFile FileFinder::open_part(const DiskFile& owner, std::string_view name, std::string_view what) const {
  const auto found = find(owner.path(), name);
  if (found.empty()) throw missing_file(owner.path(), name, what);
  return open(found.front());
}

fs::path real_name(const fs::path& path) { return platform::real_path(path).value_or(path); }

Error missing_file(const fs::path& owner, std::string_view name, std::string_view what) {
  return Error(
      fmt::format("{} needs its {}, {}, which is missing; put it in the same folder (a link that leads out of "
                  "it is not followed), or name its folder with --parent",
                  to_utf8(owner), what, name));
}

}  // namespace fatinspect::vdisk
