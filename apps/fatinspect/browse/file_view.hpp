// A file's bytes in its own order, and then its slack.
#pragma once

#include "browse/node.hpp"
#include "browse/piece_image.hpp"

namespace fatinspect::app::browse {

struct FileView {
  /// `file` has the bytes of `its_node`.
  FileView(const Image& image, Node its_node, Recovery its_file);

  Node node;
  Recovery file;
  PieceImage bytes;
  std::uint64_t slack_start;
};

/// What the clusters of `file` hold after its end.
[[nodiscard]] std::vector<Extent> slack_of(const Volume& volume, const Recovery& file);

}  // namespace fatinspect::app::browse
