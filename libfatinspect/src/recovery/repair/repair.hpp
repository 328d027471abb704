// Makes a playable movie of a recording that has no index.
#pragma once

#include "recovery/repair/sound.hpp"

namespace fatinspect::repair {

/// Where the frames lie, if `file` starts as an MP4 or QuickTime movie and has no index that can be used.
[[nodiscard]] std::optional<Span> find_unindexed_media(const Source& file);

/// Holds ten frames at 100 Mbit/s and 30 a second.
inline constexpr std::uint64_t kFrameWindowBytes = 4 << 20;

/// Whether `bytes`, taken from anywhere in a recording, hold several frames of H.264 or HEVC. It needs no settings.
[[nodiscard]] bool holds_frames(Bytes bytes);

/// The same for the first megabytes of `media`, where Motion JPEG counts too.
[[nodiscard]] bool starts_with_frames(const Source& file, Span media);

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
  Span frames;  ///< from the first that was found to the last, even if they can't be played
  /// Sentences on what was found, and on what was taken from elsewhere or assumed.
  std::vector<std::string> notes;
};

struct Models {
  const Model* reference = nullptr;  ///< the user's choice, which wins wherever it fits
  std::vector<const Model*> others;  ///< the likeliest first
};

[[nodiscard]] Repair plan_repair(const Source& file, Span media, const Models& models);

[[nodiscard]] std::uint64_t movie_bytes(const Movie& movie);

/// The index comes first, so the movie can be played while it is copied.
void write_movie(const Source& file, const Movie& movie, const ByteSink& sink);

}  // namespace fatinspect::repair
