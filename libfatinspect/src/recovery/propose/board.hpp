// All that is known in one round. It does not change while the round's files are sought, on any number of threads.
#pragma once

#include "recovery/holdings.hpp"
#include "recovery/observe/survey.hpp"
#include "recovery/propose/clock.hpp"
#include "recovery/reading.hpp"

namespace fatinspect::recovery {

/// What the files that are live or settled show of the drivers that wrote the volume.
struct Habits {
  Clock clock;
  bool fills_with_zeros = true;       ///< as most drivers do, unless the volume shows otherwise
  bool shows_fill = false;            ///< and some of its files bear that out
  std::vector<Cost> allocator_costs;  ///< for each of allocators()
};

/// Clusters that are all alike to one file.
struct Segment {
  Run run;
  const Holding* holder = nullptr;
  Patch patch;
  std::optional<FileId> claimant;  ///< the entry with the strongest claim to it, other than the file's own
  Order order = Order::unknown;    ///< of the holder or the claimant
  bool starts_file = false;        ///< another file's first bytes are there
  bool is_marked = false;          ///< something shows a boundary before it
  bool ends_file = false;
};

class Board {
 public:
  Board(const Facts& facts, const Survey& survey, const Holdings& holdings, std::span<const Attempt> attempts);

  const Facts& facts;
  const Grid& grid;
  const Survey& survey;
  const Holdings& holdings;
  Habits habits;

  [[nodiscard]] Segment segment_at(Cluster cluster, FileId file) const;
  /// The open clusters at which something shows a boundary, in order.
  [[nodiscard]] std::span<const Run> marked_runs() const { return marked_runs_; }
  /// The unsettled entries whose first cluster lies in `run`, in order; the middle ones, if there are very many.
  [[nodiscard]] std::span<const FileId> entries_starting_in(Run run, Cluster middle) const;

 private:
  /// Clusters that unsettled entries are known to have had: their first one, or their chain.
  struct Claimed {
    Run run;
    std::vector<FileId> files;
  };

  void list_claims(std::span<const Attempt> attempts);
  void list_marked_runs();
  void add_claimant(Segment& segment, FileId file) const;

  std::vector<Claimed> claimed_;
  std::vector<Run> marked_runs_;
  std::vector<FileId> by_first_cluster_;
};

/// That `file` went round `segment`.
[[nodiscard]] Cost cost_of_rounding(const Head& file, const Segment& segment);

/// That the file was given `segment`, by the entries and the first bytes.
[[nodiscard]] Cost cost_of_taking(const Board& board, const Head& file, const Segment& segment);

/// That the bytes of `segment` are the file's, for where no validator looks at them.
[[nodiscard]] Cost cost_of_look(const Head& file, const Segment& segment);

/// That the file ends where the reading does.
[[nodiscard]] Cost cost_of_end(const Board& board, const LostFile& file, const Reading& reading);

[[nodiscard]] bool is_recording(const Head& file);

/// Whether data that ends in zeros, part of the way through, speaks against its being the file's.
[[nodiscard]] bool is_dense_throughout(const Head& file);

}  // namespace fatinspect::recovery
