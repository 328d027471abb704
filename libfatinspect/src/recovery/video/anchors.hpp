// Places the clusters in which samples start.
#pragma once

#include "recovery/video/video.hpp"

namespace fatinspect::recovery::video {

/// A cluster that holds a frame of the size, and at the offset, that a video has at `place`.
struct Sighting {
  Place place = 0;
  Cluster cluster;
};

/// Looks through the free clusters once, for the frames of all the indexes. Gives a list for each.
[[nodiscard]] std::vector<std::vector<Sighting>> sight_frames(const Card& card,
                                                              std::span<const iso::Index* const> indexes);

/// Takes the sightings that are in line with a piece that the video has already.
void take_sightings_in_line(Card& card, Video& video, std::span<const Sighting> sightings);
/// Takes those that are in line with each other.
void take_sightings_in_rows(Card& card, Video& video, std::span<const Sighting> sightings);
/// Takes those that stand alone, where they can't well be chance.
void take_lone_sightings(Card& card, Video& video, std::span<const Sighting> sightings);

/// Searches near their neighbours for the anchors that were not sighted, and lists those that are not to be found.
void find_other_anchors(Card& card, Video& video);

}  // namespace fatinspect::recovery::video
