// The sound that lies between the frames of a recording.
#pragma once

#include "recovery/repair/settings.hpp"
#include "recovery/repair/walk.hpp"

namespace fatinspect::repair {

struct Sound {
  SoundSettings settings;
  std::vector<Span> pieces;  ///< frames of AAC, or chunks of PCM

  [[nodiscard]] std::uint64_t ticks_of(Span piece) const {
    return settings.aac ? kAacFrameTicks : (piece.to - piece.from) / settings.pcm_frame_bytes();
  }
  [[nodiscard]] std::uint64_t ticks() const;
  [[nodiscard]] double seconds() const { return static_cast<double>(ticks()) / settings.rate; }
};

/// `media` may start before the first frame and end after the last.
[[nodiscard]] Sound find_sound(const Source& file, Span media, const Walk& walk, const SoundSettings& settings);

/// The kind of AAC that lies between the frames, if any. Where sampling rates share their tables, the one is taken that
/// makes the sound as long as the pictures.
[[nodiscard]] std::optional<SoundSettings> guess_sound(const Source& file, const Walk& walk, FrameRate rate);

}  // namespace fatinspect::repair
