// What the application segments of a JPEG picture vouch for and announce.
#pragma once

#include "content/jpeg/thumbnail.hpp"
#include "content/validator.hpp"

namespace fatinspect::content::jpeg {

/// What is to follow the picture's end.
struct Announcements {
  std::vector<Span> pictures;  ///< by MPF, in order
  std::uint64_t bytes = 0;     ///< by XMP: at least so many
};

struct SegmentReport {
  std::vector<Span> checked;
  std::shared_ptr<const Thumbnail> thumbnail;
  std::optional<Span> broken_thumbnail;
  Announcements announced;
  std::uint64_t work = 0;
};

/// `segment` is what follows the marker and the length.
[[nodiscard]] SegmentReport inspect_segment(const Source& file, Span segment, std::uint64_t cluster_bytes);

}  // namespace fatinspect::content::jpeg
