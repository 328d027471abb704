// Recognising directory clusters by their content, where no chain leads to them.
#pragma once

#include "volume/state.hpp"

namespace fatinspect {

/// Clusters this far apart read alike once Windows has cleared the high word of an entry.
inline constexpr std::uint32_t kHighWordStep = 0x10000;

/// Whether `cluster` holds nothing but plausible slots, at least one of them an entry. Noise does not pass.
[[nodiscard]] bool looks_like_directory(const Volume& volume, Cluster cluster);

/// Finds the later clusters of deleted FAT directories, whose chains are gone.
class ContinuationFinder {
 public:
  explicit ContinuationFinder(const Volume& volume);

  /// `first`, and the clusters that follow it in its directory. None of them is in `taken`.
  [[nodiscard]] Runs follow(Cluster first, const RunSet& taken);

 private:
  [[nodiscard]] std::optional<Cluster> next_after(Cluster cluster, const RunSet& taken, const RunSet& own);

  const Volume& volume_;
  std::uint64_t looks_left_;
};

}  // namespace fatinspect
