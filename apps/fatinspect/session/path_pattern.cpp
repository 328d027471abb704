#include "session/path_pattern.hpp"

#include <algorithm>

#include "fatinspect/recovery.hpp"

namespace fatinspect::app {
namespace {

/// A deleted name has a `?` for its lost first character, and a damaged one can hold anything.
bool is_literal_path(const Volume& volume, const std::string& path) {
  try {
    return std::ranges::count(volume.find(path).path, '*') == std::ranges::count(path, '*');
  } catch (const Error&) {
    return false;
  }
}

}  // namespace

std::optional<PathPattern> PathPattern::of(Session& session) {
  std::string path = session.evidence.path().value_or("");
  const std::size_t wildcard = path.find_first_of("*?");
  if (wildcard == std::string::npos || is_literal_path(session.evidence.volume(), path)) return {};
  std::ranges::replace(path, '\\', '/');
  const std::size_t start = path.rfind('/', wildcard) + 1;
  PathPattern pattern;
  pattern.top_ = session.evidence.volume().find(path.substr(0, start));
  if (pattern.top_.kind != EntryKind::dir) throw Error(pattern.top_.path + " is not a directory");
  for (const std::string_view name : split(std::string_view{path}.substr(start), '/')) {
    if (!name.empty()) pattern.names_.emplace_back(name);
  }
  return pattern;
}

bool PathPattern::matches(const Entry& entry, bool at_any_depth) const {
  if (!has_name(entry, names_.back())) return false;
  const std::size_t start = top_.is_root() ? 1 : top_.path.size() + 1;
  const auto found = split(std::string_view{entry.path}.substr(std::min(start, entry.path.size())), '/');
  if (found.size() < names_.size() || (found.size() > names_.size() && !at_any_depth)) return false;
  for (std::size_t depth = 0; depth + 1 < names_.size(); ++depth) {
    if (!has_name({.name = std::string{found[depth]}, .deleted = entry.deleted}, names_[depth])) return false;
  }
  return true;
}

}  // namespace fatinspect::app
