// The ways in which one gap could lie on the volume, each with its weight.
#pragma once

#include "recovery/video/gaps.hpp"
#include "recovery/video/rhythm.hpp"

namespace fatinspect::recovery::video {

struct Reading {
  /// In the file's order. Empty for the reading that the clusters are gone, or lie where none was looked for.
  Runs runs;
  double weight = 0;
};

struct Readings {
  std::vector<Reading> list;  ///< the heaviest first
  double cut_weight = 0;      ///< an estimate for those that were too many to list
};

/// A gap longer than this is a stretch that was lost, or one whose codec shows nothing.
inline constexpr std::uint32_t kLongestGap = 4096;

/// `gap` has a piece before it.
[[nodiscard]] Readings readings_of(const Card& card, const Video& video, const Gap& gap, const Rhythm& rhythm,
                                   ContentJudge& judge);

}  // namespace fatinspect::recovery::video
