// Finding the clusters of deleted directories, without taking another directory's.
#pragma once

#include <map>

#include "salvage/directory_index.hpp"

namespace fatinspect {

/// The directory entries, live or deleted, that stand in live directories.
struct DirectoryClaims {
  struct Claim {
    EntryId id;
    std::optional<Timestamp> created;
    bool deleted = false;
  };

  std::multimap<std::uint32_t, Claim> by_first_cluster;
};

/// Gathered when first asked for.
[[nodiscard]] const DirectoryClaims& directory_claims(const Volume& volume);

/// The clusters at which a deleted entry may start: Windows clears the high word on FAT32.
[[nodiscard]] std::vector<Cluster> possible_first_clusters(const Geometry& geometry, const Entry& entry);

/// The same, but it reads the slot: an entry that was never marked as deleted has its high word still.
[[nodiscard]] std::vector<Cluster> possible_first_clusters(const Volume& volume, const Entry& entry);

/// Gives each cluster to one directory only.
class DeletedDirectories {
 public:
  explicit DeletedDirectories(const Volume& volume) : volume_(volume), continuations_(volume) {}

  /// The clusters that still hold the entries of `directory`; empty if none are left.
  [[nodiscard]] Runs take_clusters_of(const Entry& directory);

  [[nodiscard]] const RunSet& taken() const { return taken_; }

 private:
  [[nodiscard]] Runs find_root();
  [[nodiscard]] Runs find_on_fat(const Entry& directory);
  [[nodiscard]] Runs find_on_exfat(const Entry& directory);

  const Volume& volume_;
  ContinuationFinder continuations_;
  RunSet taken_;
};

}  // namespace fatinspect
