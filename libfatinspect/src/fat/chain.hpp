// Following a chain through a FAT.
#pragma once

#include <limits>
#include <optional>

#include "base/run_set.hpp"
#include "fat/table.hpp"
#include "fatinspect/entry.hpp"

namespace fatinspect::fat {

struct TraceOptions {
  /// The walk stops after this many clusters.
  std::uint64_t most = std::numeric_limits<std::uint64_t>::max();
  /// Clusters of earlier walks. The walk stops before one of them, and adds its own.
  RunSet* taken = nullptr;
};

struct Trace {
  Chain chain;                    ///< its end counts as `eoc` where the walk was stopped
  bool cut = false;               ///< the chain goes on beyond `most`
  std::optional<Cluster> joined;  ///< the taken cluster that the chain runs into
};

/// Takes time in proportion to the clusters that it returns.
[[nodiscard]] Trace trace(FatReader& table, Cluster first, const TraceOptions& options = {});

}  // namespace fatinspect::fat
