// What the solver hands to those who name, write and report the files.
#pragma once

#include "content/format.hpp"
#include "fatinspect/disk.hpp"
#include "fatinspect/recovery.hpp"

namespace fatinspect::recovery {

enum class Origin {
  deleted,   ///< a deleted entry, or one in an orphan directory
  live,      ///< a live entry of a volume that would not mount, or one whose chain or size was never written
  earlier,   ///< an entry of a file system that was formatted over
  nameless,  ///< no entry: its path is /cluster-N.EXT, or /sector-N.EXT where no cluster grid is known
};

struct SolvedFile {
  Recovery result;  ///< without `sha256` and `file`
  Origin origin = Origin::deleted;
  content::Description description;  ///< its extension is empty where the content tells nothing
  std::size_t volume = 0;            ///< its place among the disk's volumes, counted from 0
  bool passes = false;               ///< its format's check, to the end of the format
  bool ends_in_fill = false;         ///< zeros follow it to the end of its last sector
  std::optional<Entry> same_as;      ///< an earlier entry for the same bytes
};

struct SolvedDisk {
  std::vector<SolvedFile> files;  ///< each once: by volume, in the order of the walk, and the nameless last
  std::size_t volume_count = 0;
  std::vector<std::string> notes;  ///< sentences on what was inferred, such as an earlier geometry
};

struct SolveOptions {
  std::span<const content::Format> own_formats;
  FindingSink on_loss;
  Progress progress;  ///< in bytes to be read, as far as that can be foreseen
  /// The entries that will be looked at. It can spare work, and never changes what is said of them.
  std::function<bool(const Entry&)> select;
};

/// The deleted files that have an entry, which recover() gives.
[[nodiscard]] std::vector<SolvedFile> solve_entries(const Volume& volume, bool orphans, const SolveOptions& options);

/// Every file that starts in a cluster that no live entry owns, as nameless, which carve() gives.
[[nodiscard]] std::vector<SolvedFile> solve_starts(const Volume& volume, const SolveOptions& options);

/// All that the disk no longer shows.
[[nodiscard]] SolvedDisk solve_disk(const Disk& disk, const SolveOptions& options);

}  // namespace fatinspect::recovery
