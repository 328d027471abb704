// Models of how drivers hand out clusters. Each is one file, and one row in allocators.cpp.
#pragma once

#include "recovery/propose/board.hpp"

namespace fatinspect::recovery {

/// A reading so far, whose present piece has ended.
struct Trail {
  FileId file = 0;
  const Head& head;
  Run piece;
  std::optional<std::uint32_t> left;  ///< clusters still to be found
  unsigned unmarked_gaps = 0;         ///< so far
  bool has_peers = false;             ///< other files were written at the same time
  bool may_enter_unmarked = false;    ///< a validator can tell a wrong cluster, so any may be tried
  bool may_lose = false;              ///< clusters that other files hold now may be its own
};

/// Where the next piece may start.
struct Jump {
  Cluster to;
  Cost cost = 0;
  bool is_marked = true;  ///< something shows both the end of the one piece and the start of the other
  bool takes_turns = false;
};

struct Jumps {
  std::vector<Jump> list;
  std::uint64_t segments_seen = 0;  ///< which the search pays for
};

struct Allocator {
  /// Whether a file in these pieces is what this model would write.
  bool (*explains)(const Runs& runs) = nullptr;
  /// Adds the jumps that cost `most` at most.
  void (*jumps)(const Board& board, const Trail& trail, Cost most, Jumps& jumps) = nullptr;
  /// Whole readings, for what a search of one file alone would not find.
  std::vector<Runs> (*readings)(const Board& board, FileId file) = nullptr;
  Method method = Method::replay;  ///< of those
};

[[nodiscard]] Allocator next_fit();
[[nodiscard]] Allocator lowest_free();
[[nodiscard]] Allocator longest_run();
[[nodiscard]] Allocator growing_together();

[[nodiscard]] std::span<const Allocator> allocators();

/// For each of allocators(), how badly it fits a volume with these fragmented files. The best has 0.
[[nodiscard]] std::vector<Cost> weigh_allocators(std::span<const Runs> fragmented);

/// That a piece ends just before `next`.
[[nodiscard]] Cost cost_of_leaving(const Segment& next);

/// The unsettled entries that were written at the same time as `file` and start near it, in order, with `file`.
[[nodiscard]] std::vector<FileId> peers_of(const Board& board, FileId file);

}  // namespace fatinspect::recovery
