// The top-level boxes of a video after its index: its fragments, and where it ends.
#pragma once

#include "recovery/video/index_box.hpp"

namespace fatinspect::recovery::video {

/// Adds to each fragmented video the samples and the clusters of its moof boxes, as far as they follow one another.
void follow_fragments(Card& card, const Marks& marks, std::span<Video> videos);

/// Settles the size of a video whose anchors are placed, and which of `starts`, those at its first cluster, it is.
/// Once more clusters are placed, another call may find more boxes.
void settle_size(Card& card, Video& video, std::span<const Start> all, std::span<const std::size_t> starts);

}  // namespace fatinspect::recovery::video
