// The segments of an Expert Witness image, found and put in order.
#pragma once

#include "image/ewf_segment.hpp"

namespace fatinspect::ewf {

struct SegmentSet {
  std::vector<std::filesystem::path> files;
  Media media;
  /// From the disk's start on, each with a count. Any chunks after the last are lost.
  std::vector<ChunkGroup> groups;
  Records records;
  std::vector<std::string> warnings;
};

/// Throws Error if `first` is not the first segment, a segment is a stranger, or the disk's size is not to be had.
[[nodiscard]] SegmentSet read_set(const std::filesystem::path& first);

}  // namespace fatinspect::ewf
