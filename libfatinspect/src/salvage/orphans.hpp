// Directory clusters that nothing points to.
#pragma once

#include "volume/state.hpp"

namespace fatinspect {

inline constexpr std::string_view kOrphanFolder = "/$Orphans";

/// An orphan has no entry of its own. Its id is one more than the offset of its first slot, which no real id can be.
[[nodiscard]] inline bool is_orphan_root(const Entry& entry) { return entry.id.offset % 2 == 1; }

/// An entry for each cluster outside `seen` that looks like a directory's. Those that others list come last, and are
/// needed only if walking the others does not reach them.
[[nodiscard]] std::vector<Entry> find_orphans(const Volume& volume, const std::function<bool(Cluster)>& seen);

}  // namespace fatinspect
