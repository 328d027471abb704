// Finds moov and moof boxes among the free clusters, and reads them though they may be in pieces.
#pragma once

#include "recovery/video/video.hpp"

namespace fatinspect::recovery::video {

/// Where the header of a box lies on the volume.
struct Mark {
  Cluster cluster;
  std::uint32_t offset = 0;
  std::uint32_t size = 0;
  std::uint32_t sequence = 0;  ///< of a fragment
};

struct Marks {
  std::vector<Mark> movies;
  std::vector<Mark> fragments;
  bool gave_up = false;
};

[[nodiscard]] Marks find_marks(const Card& card);

struct IndexBox {
  Buffer body;
  /// The clusters that the box itself bears out. Places count from the mark's cluster.
  std::vector<Piece> pieces;
  bool is_doubtful = false;
};

struct BoxSearch {
  std::optional<IndexBox> box;
  bool gave_up = false;
};

/// Each box within gives the place of the next header, and the rows of a table show whether a cluster continues it.
[[nodiscard]] BoxSearch read_index_box(Card& card, const Mark& mark);

}  // namespace fatinspect::recovery::video
