// The stretches of a video between its anchors, and the ways in which they could lie on the volume.
#pragma once

#include <bitset>
#include <unordered_map>

#include "recovery/video/video.hpp"

namespace fatinspect::recovery::video {

/// Places of a video that have no cluster yet.
struct Gap {
  std::optional<Piece> before;  ///< absent at the start of a video without a header
  std::optional<Piece> after;   ///< absent at the end of the file
  Place from = 0;
  Place to = 0;
  bool has_missing_anchor = false;

  [[nodiscard]] std::uint32_t length() const { return to - from; }
  [[nodiscard]] bool is_in_line() const { return before && after && before->in_line(to) == after->run.first; }
};

[[nodiscard]] std::vector<Gap> gaps_of(const Card& card, const Video& video);

/// What the bytes of a cluster without an anchor say for or against a place.
class ContentJudge {
 public:
  /// Learns from the anchors of `videos` how their frames start.
  ContentJudge(const Card& card, std::span<const Video> videos);

  /// A natural logarithm of odds, about 0 for a cluster that could be this one or any other of a video.
  [[nodiscard]] float odds(const Video& video, Place place, Cluster cluster);

  /// Odds below this all but rule a cluster out.
  static constexpr float kUnfit = -4.5F;

 private:
  struct Looks {
    bool is_blank = false;
    bool is_dense = false;
    bool is_impossible_in_a_slice = false;
    bool is_jpeg = false;
    /// Where the first frame starts that is like those of the videos on this card.
    std::optional<std::uint32_t> frame_at;
  };

  /// CAVLC is far from random, so the insides of the frames that are placed show how often one seems to start there.
  [[nodiscard]] double share_with_strange_frames(std::span<const Video> videos);
  const Looks& looks_of(Cluster cluster);
  [[nodiscard]] std::optional<std::uint32_t> find_frame(Bytes bytes) const;

  const Card& card_;
  std::bitset<1 << 16> frame_starts_;  ///< the two bytes after the length
  std::uint32_t largest_frame_ = 0;
  float odds_of_a_strange_frame_ = 0;
  std::unordered_map<std::uint32_t, Looks> looks_;
  Buffer scratch_;
};

}  // namespace fatinspect::recovery::video
