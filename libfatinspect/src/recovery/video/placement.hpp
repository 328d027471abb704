// Puts fragmented MP4, QuickTime and 3GP files together, by where their indexes say that samples must start.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/run_set.hpp"
#include "fatinspect/geometry.hpp"
#include "fatinspect/image.hpp"

namespace fatinspect::recovery::video {

/// A cluster that starts as an ISO base media file. Several may share a cluster.
struct Start {
  Cluster first;
  std::optional<std::uint64_t> size;  ///< if an entry gives it
};

struct Request {
  const Image& image;
  const Geometry& geometry;
  std::span<const Start> starts;
  const RunSet& taken;         ///< by live files and settled ones, so not by these videos
  Runs area;                   ///< where to look, in order
  const RunSet& other_starts;  ///< the first clusters of other files that are not settled
  /// Told of the bytes read since its last call; may be empty. The free part of `area` is read twice at most.
  std::function<void(std::uint64_t bytes)> on_read;
};

struct Placement {
  std::size_t start = 0;   ///< an index in Request::starts
  std::uint64_t size = 0;  ///< not the entry's size if the video shows that the entry is another file's
  Runs runs;               ///< in the file's order; a run at cluster 0 stands for lost clusters
  std::uint64_t samples_checked = 0;
  std::uint64_t samples_failed = 0;
  std::uint32_t inferred_clusters = 0;  ///< no sample starts in them, but one reading clearly stands out
  std::uint32_t guessed_clusters = 0;   ///< a rival reading is nearly as likely
  double lost_seconds = 0;
  bool gave_up = false;  ///< a limit was reached
  std::string evidence;  ///< clauses in words
};

/// No cluster is in two placements. So of the starts that share a cluster only one gets a placement: the first whose
/// size is the video's, or else one without a size. A start for which no index is found gets none.
[[nodiscard]] std::vector<Placement> place_videos(const Request& request);

}  // namespace fatinspect::recovery::video
