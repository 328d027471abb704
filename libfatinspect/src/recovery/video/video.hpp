// One video while it is being put together.
#pragma once

#include <map>
#include <memory>

#include "content/isobmff/index.hpp"
#include "recovery/video/card.hpp"

namespace fatinspect::recovery::video {

namespace iso = content::iso;

/// The number of a cluster within its file, from 0.
using Place = std::uint32_t;

/// Clusters that follow one another both in a file and on the volume.
struct Piece {
  Place place = 0;
  Run run;

  [[nodiscard]] Place end() const { return place + run.count; }
  /// Where `other` would lie if the piece reached it. Off the volume, that is cluster 0.
  [[nodiscard]] Cluster in_line(Place other) const;
};

/// The clusters of a file that have been placed.
class Layout {
 public:
  void add(Piece piece);
  [[nodiscard]] std::optional<Cluster> at(Place place) const;
  /// The last piece that starts at `place` or before it, and the first that starts after it.
  [[nodiscard]] std::optional<Piece> before(Place place) const;
  [[nodiscard]] std::optional<Piece> after(Place place) const;
  [[nodiscard]] std::vector<Piece> pieces() const;

 private:
  std::map<Place, Run> runs_;
};

/// A decision that may be wrong.
struct Doubt {
  double chance = 0;
  std::uint32_t clusters = 1;  ///< that rest on it
  bool are_inferred = false;   ///< whether they are counted in Video::inferred
};

/// What one sample says of the cluster in which it starts, as natural logarithms of odds against a cluster of a
/// video from the same camera.
struct Strength {
  float of_position = 0;  ///< that a frame starts at this very byte
  float of_size = 0;      ///< that its units add up to this very size
};

struct Video {
  /// Absent for an index whose header is gone. Such a video is placed only so that others don't get its clusters.
  std::optional<Cluster> first;
  std::shared_ptr<iso::Index> index;
  Strength strength;
  std::uint64_t index_end = 0;  ///< of the last moov or moof, in the file
  std::uint64_t size = 0;
  std::size_t start = 0;  ///< in Request::starts
  /// Little but their order on the volume ties the header to the index.
  bool is_loosely_paired = false;
  std::uint64_t end_of_boxes = 0;
  bool is_end_doubtful = false;
  /// Frames have several slices, so that a cluster within one may hold the start of another.
  bool has_split_frames = false;
  bool was_sighted = false;  ///< whether the pass over the volume found any of its frames
  Layout layout;
  std::vector<Place> missing;  ///< in order: a sample starts there, but no cluster shows it
  std::uint32_t inferred = 0;
  std::vector<Doubt> doubts;
  bool gave_up = false;

  /// Gives the video clusters that are free, at places that are empty.
  void take(Card& card, Piece piece) {
    card.claim(piece.run);
    layout.add(piece);
  }
  /// Gives it one cluster, if that can be. Returns whether the cluster is now at that place.
  bool try_take(Card& card, Place place, Cluster cluster);
};

[[nodiscard]] inline Place place_of(const Card& card, std::uint64_t position) {
  return static_cast<Place>(position / card.cluster_bytes());
}

/// The bytes of a video. Those of clusters that are not placed are zeros.
class VideoSource final : public content::Source {
 public:
  VideoSource(const Card& card, const Video& video) : card_(card), video_(video) {}

  [[nodiscard]] std::uint64_t size() const override { return video_.size; }
  [[nodiscard]] Bytes view(std::uint64_t position, std::uint64_t length, Buffer& scratch) const override;

 private:
  const Card& card_;
  const Video& video_;
};

}  // namespace fatinspect::recovery::video
