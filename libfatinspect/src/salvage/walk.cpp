#include "salvage/walk.hpp"

#include "salvage/deleted_directory.hpp"
#include "salvage/orphans.hpp"

namespace fatinspect {

void walk_with_salvage(const Volume& volume, const Entry& directory, const WalkOptions& options,
                       const EntryVisitor& visit, Walker::Hooks hooks) {
  DeletedDirectories deleted{volume};
  hooks.clusters_of_deleted = [&](const Entry& each) { return deleted.take_clusters_of(each); };
  Walker walker{volume, options, std::move(hooks)};
  if (!walker.walk(directory, visit) || !options.orphans || !directory.is_root()) return;

  const auto seen = [&](Cluster cluster) {
    return walker.live_seen().contains(cluster) || deleted.taken().contains(cluster);
  };
  for (const Entry& orphan : find_orphans(volume, seen)) {
    if (seen(orphan.first_cluster)) continue;
    if (!visit(orphan) || !walker.walk(orphan, visit, 1)) return;
  }
}

void Volume::walk(const Entry& directory, const WalkOptions& options, const EntryVisitor& visit) const {
  if (directory.kind != EntryKind::dir) throw Error(directory.path + " is not a directory");
  WalkOptions implied = options;
  implied.recursive = options.recursive || options.orphans;
  implied.deleted = options.deleted || options.orphans;
  walk_with_salvage(*this, directory, implied, visit);
}

}  // namespace fatinspect
