// What the file system says. None of it changes while a volume is solved.
#pragma once

#include <memory>

#include "layout/ownership.hpp"
#include "recovery/observe/grid.hpp"
#include "recovery/solved_file.hpp"

namespace fatinspect::recovery {

using FileId = std::uint32_t;

/// Hundredths of a second since 1970.
using Time = std::int64_t;

struct Times {
  std::optional<Time> created;
  std::optional<Time> modified;
  std::optional<Time> accessed;
  std::optional<std::uint64_t> slot;  ///< where its entry stands in the volume
};

/// What is left of a file's place in the FAT.
enum class Trace {
  none,
  one_piece,  ///< exFAT's NoFatChain
  freed,      ///< a whole chain, in clusters that are marked free
  allocated,  ///< a whole chain, in clusters that are still marked as used and that no live entry owns
  beginning,  ///< the first clusters only
  rewritten,  ///< another file's chain
};

/// A file or directory that the volume no longer shows.
struct LostFile {
  Entry entry;
  Origin origin = Origin::deleted;
  std::optional<std::uint64_t> size;  ///< absent if only the content can tell it
  std::uint32_t count = 0;            ///< of clusters; 0 without a size
  Times times;
  std::vector<Head> heads;  ///< where it may start, the likeliest first; empty if nowhere is known
  bool first_is_sure = true;
  Trace trace = Trace::none;
  Runs chain;
  std::optional<FileId> twin;                  ///< an earlier entry for the same file
  const Ownership::Claim* new_home = nullptr;  ///< the live file that it was renamed to

  [[nodiscard]] bool is_directory() const { return entry.kind == EntryKind::dir; }
  [[nodiscard]] bool has_whole_chain() const { return !chain.empty() && trace != Trace::beginning; }
  /// Whether there are clusters to be found for it.
  [[nodiscard]] bool is_sought() const { return !is_directory() && !twin && new_home == nullptr && size != 0; }
};

struct LiveRun {
  Run run;
  const Ownership::Claim* claim = nullptr;  ///< null for bad clusters, and for another file system's data
  Times times;
};

struct Facts {
  Grid grid;
  std::shared_ptr<const Ownership> live;  ///< null where there is no volume
  std::vector<LiveRun> live_runs;
  std::vector<Runs> fragmented_live;
  std::vector<Fill> live_fills;                            ///< of a sample of the live files
  std::vector<std::pair<Runs, std::uint64_t>> live_media;  ///< the clusters and sizes of some larger ones
  RunSet unowned_allocated;
  std::vector<LostFile> files;  ///< in the order of the walk, and lost chains last
};

struct ObserveOptions {
  bool orphans = false;
  bool live_files = false;  ///< they are wanted too
  Origin origin = Origin::deleted;
  std::span<const Extent> overwritten;  ///< by another file system
  std::span<const content::Format> own_formats;
  FindingSink on_loss;
};

[[nodiscard]] Facts observe(const Volume& volume, const ObserveOptions& options);

/// For clusters that no volume describes.
[[nodiscard]] Facts observe(const Image& image, const Geometry& geometry, const ObserveOptions& options);

[[nodiscard]] Times times_of(const Entry& entry);

[[nodiscard]] Head look_at_head(const Grid& grid, Cluster cluster, const LostFile& file);

}  // namespace fatinspect::recovery
