// Joins the headers of videos to the indexes that were found on the volume.
#pragma once

#include "recovery/video/index_box.hpp"

namespace fatinspect::recovery::video {

/// An index that was read from the volume.
struct Movie {
  Mark mark;
  std::vector<Piece> pieces;  ///< places count from the mark's cluster
  bool is_doubtful = false;
  std::shared_ptr<iso::Index> index;
  Strength strength;
};

struct Pairing {
  std::vector<Video> videos;  ///< they have the clusters of their headers and indexes
  std::vector<Movie> unpaired;
  /// Headers that may have an index which a limit kept from being read.
  std::vector<Cluster> given_up;
};

[[nodiscard]] Pairing pair_headers(Card& card, std::span<const Start> starts, const Marks& marks);

/// Gives a video the clusters of a box that starts at `position` in it.
void take_box(Card& card, Video& video, std::span<const Piece> pieces, std::uint64_t position);

/// The first position from `from` on at which a box could lie as `mark` does in its cluster.
[[nodiscard]] std::uint64_t next_position_like(const Card& card, const Mark& mark, std::uint64_t from);

/// Whether whole boxes fill the `length` bytes that lie before `mark` on the volume.
[[nodiscard]] bool boxes_lead_to(const Card& card, const Mark& mark, std::uint64_t length);

}  // namespace fatinspect::recovery::video
