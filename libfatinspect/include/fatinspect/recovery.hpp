// Deleted data, and how sure each result is. docs/recovery.md explains the method.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fatinspect/disk.hpp"
#include "fatinspect/extract.hpp"
#include "fatinspect/volume.hpp"

namespace fatinspect {

enum class Verdict {
  verified,     ///< checksums or a complete decode cover the whole file, and no rival reading passes
  probable,     ///< the metadata gives one reading, and nothing speaks against it
  doubtful,     ///< a best guess among several, or the content check failed
  partial,      ///< some clusters are known to be lost, and read as zeros
  overwritten,  ///< nothing usable is left
  moved,        ///< the same file lives on under another entry
};

[[nodiscard]] std::string_view name_of(Verdict verdict);

struct Recovery {
  Entry entry;  ///< of a carved file, only the path, the size and the first cluster are set
  Verdict verdict = Verdict::doubtful;
  /// How the clusters were found: "contiguous", "chain", "replay", "content", "carve", or "entry" if there are none.
  std::string method;
  std::string evidence;  ///< in words
  Runs runs;             ///< in the order of the file, the lost ones included
  Runs lost;
  std::string owner;                ///< the file that has its clusters now, or that it lives on as
  std::optional<EntryId> owner_id;  ///< of the entry that it lives on as
  Content content;                  ///< for Volume::read()
  std::string sha256;               ///< of the content; empty if there is none
  std::string file;                 ///< relative to the destination; empty if nothing was written
  std::string mime;                 ///< by its content; empty if that tells nothing
  std::optional<unsigned> partition;
  std::string extension;         ///< by its content or else its name, in lower case and without the dot
  bool nameless = false;         ///< it has no entry, and so no id
  bool was_there = false;        ///< `file` is one that an earlier run wrote, with the same bytes
  bool needs_repair = false;     ///< it is a recording whose frames are there, but not its index or its header
  bool can_be_repaired = false;  ///< with RecoverOptions::repair: settings that fit it were found
  std::string repair;            ///< with RecoverOptions::repair: how it was repaired, or why not, in words
  std::string repaired;          ///< the playable copy, relative to the destination; empty if none was written
};

struct RecoveryProgress {
  enum class Stage {
    solving,     ///< its `bytes` measure work, and there are no files yet
    comparing,   ///< with what is in the destination; left out where there is nothing to compare
    delivering,  ///< hashing and writing
  };

  Stage stage = Stage::solving;
  std::uint64_t bytes_done = 0;
  std::uint64_t bytes = 0;
  std::uint64_t files_done = 0;
  std::uint64_t files = 0;

  /// Of the stage's time, from 0 to 1.
  [[nodiscard]] double share() const;
};

/// manifest.jsonl in the destination grows as the work goes. A later run on the same evidence adds only what is new,
/// and one on other evidence starts "manifest (2).jsonl".
struct ManifestOptions {
  /// Gives the line for a file: a `recovery` record as in docs/json.md, and a newline. Without it there is no manifest.
  std::function<std::string(const Recovery&)> record;
  /// Told the manifest's name, before the first file is written.
  std::function<void(const std::string&)> on_open;
};

struct RecoverOptions {
  /// Nothing is written without one.
  std::optional<Destination> destination;
  /// The files wanted. Their neighbours are weighed all the same.
  std::function<bool(const Entry&)> select;
  std::vector<Verdict> verdicts;  ///< the ones wanted; all if empty
  bool orphans = false;           ///< as in WalkOptions
  FindingSink on_loss;
  Progress progress;
  /// An exception from it stops the work, and leaves no unfinished file.
  std::function<void(const RecoveryProgress&)> on_progress;
  std::function<void(const std::string&)> on_note;  ///< told what recover_all() has inferred about the disk
  ManifestOptions manifest;
  std::optional<std::string> signatures;  ///< the text of a list of further formats; see docs/commands.md
  /// Gives each recording without an index a second, playable file; see docs/repair.md.
  bool repair = false;
  std::optional<std::filesystem::path> reference;  ///< a whole recording with the codec settings for a repair
  /// A further choice among the files that `select` wants, once each is judged and before it is hashed or written.
  std::function<bool(const Recovery&)> select_result;
};

using RecoveryVisitor = std::function<void(const Recovery&)>;

/// Judges the deleted files, writes them, and visits each in the order of the walk. The result is the same every time.
/// A file that is in the destination already is not written again. Throws Error, before writing, if the rest won't fit.
void recover(const Volume& volume, const RecoverOptions& options, const RecoveryVisitor& visit);

/// As recover(), for files that are found by their content in clusters that no live entry owns.
void carve(const Volume& volume, const RecoverOptions& options, const RecoveryVisitor& visit);

/// As recover(), for all that the disk no longer shows, each file once: on every volume that its options allow, and
/// whether or not one opens. With several volumes each gets a folder. Files without entries go to carved/TYPE.
void recover_all(const Disk& disk, const RecoverOptions& options, const RecoveryVisitor& visit);

/// For RecoverOptions::select. In both, case is ignored and a lost first character matches any.
/// Whether the long or the short name matches `pattern`, with its `*` and `?`.
[[nodiscard]] bool has_name(const Entry& entry, std::string_view pattern);
/// Whether the entry is the one at `path`, or lies below it.
[[nodiscard]] bool lies_in(const Entry& entry, std::string_view path);

/// What recover() would say of one deleted file or directory, without the hash.
[[nodiscard]] Recovery judge(const Volume& volume, const Entry& entry);

}  // namespace fatinspect
