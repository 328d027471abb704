// What the samples that should start in a cluster of a video say of a cluster on the volume.
#pragma once

#include "recovery/video/video.hpp"

namespace fatinspect::recovery::video {

/// A cluster with less for it than this is left to be inferred from its neighbours.
inline constexpr float kAnchorOdds = 8;

struct Weight {
  float odds = 0;      ///< a natural logarithm: that this is the video's cluster, against one from the same camera
  float of_pcm = 0;    ///< sound that is smooth where it should be speaks for a cluster, but pins no place
  bool fails = false;  ///< a sample can't start as it does there
  /// Where in the file the next unit of the last sample starts, if that is in a later cluster.
  std::optional<std::uint64_t> next_unit;
};

[[nodiscard]] Strength strength_of(const iso::Index& index);

/// `unit` is where a unit starts that belongs to a sample from an earlier cluster.
[[nodiscard]] Weight weigh(const Card& card, const Video& video, Place place, Cluster cluster,
                           std::optional<std::uint64_t> unit = {});

/// Whether enough starts at `place` to tell its cluster from all others.
[[nodiscard]] bool has_anchor(const Card& card, const Video& video, Place place);

}  // namespace fatinspect::recovery::video
