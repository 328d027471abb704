// Recognising directory clusters by their content, where no chain leads to them, and rating which follows which.
#pragma once

#include "fat/slot.hpp"
#include "volume/state.hpp"

namespace fatinspect {

/// Clusters this far apart read alike once Windows has cleared the high word of an entry.
inline constexpr std::uint32_t kHighWordStep = 0x10000;

/// Whether `cluster` holds nothing but plausible slots, at least one of them an entry. Noise does not pass.
[[nodiscard]] bool looks_like_directory(const Volume& volume, Cluster cluster);

/// The same, but the end of an entry that began in another cluster is enough.
[[nodiscard]] bool looks_like_directory_part(const Volume& volume, Cluster cluster);

/// How many clusters at the start of `run` are plainly no part of a directory.
[[nodiscard]] std::uint32_t count_plain_clusters(const Volume& volume, Run run, Buffer& scratch);

/// The `.` and `..` that `cluster` starts with, in a family that has them.
[[nodiscard]] std::optional<fat::DotEntries> dots_at(const Volume& volume, Cluster cluster);

/// What the two ends of a directory cluster say about its neighbours.
struct DirectoryCluster {
  /// An entry at one end.
  struct Edge {
    std::optional<std::int64_t> time;
    std::optional<std::uint64_t> number;  ///< that its name ends in, as in IMG_0042.JPG
    Run data;                             ///< of the nearest entry that has any, as stored, and as if in one piece
  };

  Cluster cluster;
  std::optional<fat::DotEntries> dots;
  bool is_full = false;
  Edge first;
  Edge last;
  bool ends_in_a_row = false;  ///< the data of its last entry follows that of the one before
  bool counts_up = false;      ///< its last two names are numbered one after the other
  bool lacks_a_name = false;   ///< its first entry is without some or all of its long name
  Buffer start;                ///< as much as an entry from the cluster before can reach into
  Buffer open_slots;
  /// Where the next cluster is to be expected, the likeliest first.
  std::vector<Cluster> places;
  std::vector<Cluster> subdirectories;
};

[[nodiscard]] DirectoryCluster read_directory_cluster(const Volume& volume, Cluster cluster);

struct Continuation {
  /// In bits of surprise, so lower is better.
  double rating = 0;
  unsigned checksum_bits = 0;  ///< of an entry that runs across
  /// The files on both sides lie one after another, and their names don't speak against one directory.
  bool is_in_a_row = false;
};

/// How well `next` goes on from `full`. `distance` counts the free clusters from one of the places to it.
[[nodiscard]] Continuation rate_continuation(const Volume& volume, const DirectoryCluster& full,
                                             const DirectoryCluster& next, std::uint64_t distance);

}  // namespace fatinspect
