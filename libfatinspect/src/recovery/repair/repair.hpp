// Makes a playable movie of a recording that has no index.
#pragma once

#include "recovery/repair/sound.hpp"

namespace fatinspect::repair {

/// Where the frames lie, if `file` starts as an MP4 or QuickTime movie and has no index that can be used.
[[nodiscard]] std::optional<Span> find_unindexed_media(const Source& file);

/// Whether `bytes`, taken from anywhere in a recording, hold several frames of H.264 or HEVC. It needs no settings.
[[nodiscard]] bool holds_frames(Bytes bytes);

struct Movie {
  VideoSettings video;
  FrameRate rate;
  Walk walk;
  std::optional<Sound> sound;

  /// PCM and Motion JPEG have no place in plain MP4.
  [[nodiscard]] bool is_quicktime() const { return video.codec == Codec::jpeg || (sound && !sound->settings.aac); }
};

struct Repair {
  enum class Outcome : std::uint8_t { repaired, no_frames, no_settings, no_key_frame };

  Outcome outcome = Outcome::no_frames;
  Movie movie;
  /// Sentences on what was found, and on what was taken from elsewhere or assumed.
  std::vector<std::string> notes;
};

struct Models {
  const Model* reference = nullptr;  ///< the user's choice, which wins wherever it fits
  std::vector<const Model*> others;  ///< the likeliest first
};

[[nodiscard]] Repair plan_repair(const Source& file, Span media, const Models& models);

/// The index comes first, so the movie can be played while it is copied.
void write_movie(const Source& file, const Movie& movie, const ByteSink& sink);

}  // namespace fatinspect::repair
