// A PATH with * and ? in it.
#pragma once

#include "session/session.hpp"

namespace fatinspect::app {

class PathPattern {
 public:
  /// Absent if the session's PATH has no wildcard, or is the name of an entry as it stands.
  [[nodiscard]] static std::optional<PathPattern> of(Session& session);

  /// The directory that the part before the first wildcard names.
  [[nodiscard]] const Entry& top() const { return top_; }
  /// Whether a match can lie in a directory below top().
  [[nodiscard]] bool descends() const { return names_.size() > 1; }
  /// Of an entry below top(). With `at_any_depth`, further directories may stand before its name.
  [[nodiscard]] bool matches(const Entry& entry, bool at_any_depth) const;

 private:
  Entry top_;
  std::vector<std::string> names_;
};

}  // namespace fatinspect::app
