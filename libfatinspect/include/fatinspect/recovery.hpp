// Deleted data, and how sure each result is. docs/recovery.md explains the method.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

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
};

using RecoveryVisitor = std::function<void(const Recovery&)>;

/// Judges the deleted files, writes them, and visits each in the order of the walk. The result is the same every time.
void recover(const Volume& volume, const RecoverOptions& options, const RecoveryVisitor& visit);

/// As recover(), for files that are found by their content in clusters that no live entry owns.
void carve(const Volume& volume, const RecoverOptions& options, const RecoveryVisitor& visit);

/// What recover() would say of one deleted file or directory, without the hash.
[[nodiscard]] Recovery judge(const Volume& volume, const Entry& entry);

}  // namespace fatinspect
