// Where the pieces of a video tend to end, as learnt from the card.
#pragma once

#include <array>

#include "recovery/video/video.hpp"

namespace fatinspect::recovery::video {

/// A recorder that empties a buffer of one size starts its pieces at every `unit`th place.
struct Beat {
  std::uint32_t unit = 1;
  std::uint32_t phase = 0;
  double off_beat = 1;  ///< the share of pieces that start anywhere

  [[nodiscard]] bool is_on(Place place) const { return place % unit == phase; }
  /// How much more likely a piece is to start at `place` than it would be with no beat.
  [[nodiscard]] double factor(Place place) const { return is_on(place) ? (1 - off_beat) * unit + off_beat : off_beat; }
};

struct Rhythm {
  Beat beat;
  double rate = 0;  ///< the chance that a piece starts at a place, were there no beat
  /// How many of the card's pieces have a length of so many bits.
  std::array<double, 33> lengths{};

  /// The chance that a piece which has come to `place` goes on.
  [[nodiscard]] double chance_to_go_on(Place place) const;
  /// The chance that a piece has this length, were there no beat.
  [[nodiscard]] double chance_of_length(std::uint32_t length) const;
};

/// One for each video. The gaps that lie in line must have been filled.
[[nodiscard]] std::vector<Rhythm> learn_rhythms(const Card& card, std::span<const Video> videos);

}  // namespace fatinspect::recovery::video
