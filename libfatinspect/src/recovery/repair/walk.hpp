// Finds the frames of one recording among its sound, its other data and damage.
#pragma once

#include <vector>

#include "recovery/repair/aac.hpp"
#include "recovery/repair/frames.hpp"

namespace fatinspect::repair {

struct WalkOptions {
  const Syntax* syntax = nullptr;  ///< null for Motion JPEG
  /// Sound that can be stepped over tells where the next frame starts.
  std::optional<AacFormat> sound;
  std::size_t most_frames = content::iso::kMostSamples / 2;
};

struct Walk {
  enum class End : std::uint8_t { no_more_frames, other_recording, limit };

  std::vector<Frame> frames;
  std::vector<std::size_t> breaks;  ///< the frames in front of which some are missing
  End end = End::no_more_frames;
};

[[nodiscard]] Walk walk_frames(const Source& file, Span media, const WalkOptions& options);

/// For each frame, its place in the order of display.
[[nodiscard]] std::vector<std::uint32_t> display_order(const Walk& walk);

}  // namespace fatinspect::repair
