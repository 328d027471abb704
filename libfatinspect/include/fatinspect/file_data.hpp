// The clusters and the bytes of an entry, whether it is live or deleted.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "fatinspect/recovery.hpp"
#include "fatinspect/volume.hpp"

namespace fatinspect {

struct OwnedChain {
  Chain chain;  ///< has no runs if it was followed from a cluster that is simply free
  std::optional<Entry> owner;
  std::string why_it_ends;
  bool broken = false;
  bool too_short = false;          ///< it is all of a live file's chain, and ends properly before the file does
  std::optional<Verdict> verdict;  ///< on a deleted entry, whose clusters are worked out
};

/// From `cluster` to the end, with the live entry that owns it.
[[nodiscard]] OwnedChain follow_chain(const Volume& volume, Cluster cluster);
[[nodiscard]] OwnedChain follow_chain(const Volume& volume, const Entry& entry);

struct FileData {
  /// For a deleted file that lives on under another entry, that entry's.
  Content content;
  std::optional<Recovery> recovery;  ///< what judge() says, if the entry is deleted
};

[[nodiscard]] FileData data_of(const Volume& volume, const Entry& entry);

/// Receives bytes, and where they lie in the image unless they are zeros that stand in.
using PlacedByteSink = std::function<void(Bytes, std::optional<Offset>)>;

/// As Volume::read(), for a `range` that counts from the start of the content.
void read_range(const Volume& volume, const Content& content, Extent range, const PlacedByteSink& sink);

/// Volume::content() for a pass over all files. Files that share one long chain would make that pass quadratic, so
/// this stops answering once it has followed `most_runs` runs.
class RunBudget {
 public:
  RunBudget(Volume volume, std::uint64_t most_runs) : volume_(std::move(volume)), runs_left_(most_runs) {}

  /// Absent once the budget is spent.
  [[nodiscard]] std::optional<Content> content(const Entry& entry);
  [[nodiscard]] bool is_spent() const { return runs_left_ == 0; }

 private:
  Volume volume_;
  std::uint64_t runs_left_;
};

}  // namespace fatinspect
