#include "browse/file_view.hpp"

#include <algorithm>

namespace fatinspect::app::browse {
namespace {

Content with_slack(const Volume* volume, const Recovery& file) {
  Content content = file.content;
  // After exFAT's valid length a file reads as zeros, and what the disk has there is slack too.
  std::uint64_t position = 0;
  for (Content::Piece& piece : content.pieces) {
    if (position >= file.entry.valid_size && file.entry.valid_size < file.entry.size && piece.extent.offset != 0)
      piece.zeros = false;
    position += piece.extent.length;
  }
  if (volume == nullptr) return content;
  for (const Extent& slack : slack_of(*volume, file)) content.pieces.push_back({slack});
  return content;
}

}  // namespace

FileView::FileView(const Image& image, Node its_node, Recovery its_file)
    : node(std::move(its_node)),
      file(std::move(its_file)),
      bytes(image, with_slack(node.volume, file)),
      slack_start(file.content.size()) {
  if (file.entry.valid_size < file.entry.size) slack_start = std::min(slack_start, file.entry.valid_size);
}

std::vector<Extent> slack_of(const Volume& volume, const Recovery& file) {
  std::vector<Extent> slack;
  std::uint64_t left = file.content.size();
  if (left < file.entry.size) return slack;
  for (const Run& run : file.runs) {
    const Geometry& geometry = volume.geometry();
    const std::uint64_t length = run.count * geometry.cluster_bytes();
    const std::uint64_t used = std::min(left, length);
    left -= used;
    const auto holds_its_end = [&](const Run& lost) { return lost.contains(run.last()); };
    if (used == length || !geometry.clusters().contains(run.first) || std::ranges::any_of(file.lost, holds_its_end))
      continue;
    const Extent rest = Extent{geometry.offset_of(run.first) + used, length - used}.within({0, volume.image().size()});
    if (rest.length != 0) slack.push_back(rest);
  }
  return slack;
}

}  // namespace fatinspect::app::browse
