#include "browse/piece_image.hpp"

#include <algorithm>

namespace fatinspect::app::browse {

PieceImage::PieceImage(const Image& image, Content content)
    : Image(content.size(), {}), image_(image), pieces_(std::move(content.pieces)) {
  std::uint64_t position = 0;
  std::optional<Offset> end;
  for (const Content::Piece& piece : pieces_) {
    starts_.push_back(position);
    fragments_.push_back(fragment_count() + (end == piece.extent.offset ? 0 : 1));
    position += piece.extent.length;
    end = piece.extent.end();
  }
}

std::size_t PieceImage::piece_at(std::uint64_t position) const {
  return static_cast<std::size_t>(std::ranges::upper_bound(starts_, position) - starts_.begin()) - 1;
}

std::optional<Offset> PieceImage::offset_of(std::uint64_t position) const {
  const std::size_t index = piece_at(position);
  if (pieces_[index].zeros) return {};
  return pieces_[index].extent.offset + (position - starts_[index]);
}

std::optional<std::uint64_t> PieceImage::position_of(Offset offset) const {
  for (std::size_t index = 0; index < pieces_.size(); ++index) {
    const Content::Piece& piece = pieces_[index];
    if (!piece.zeros && piece.extent.contains(offset)) return starts_[index] + (offset - piece.extent.offset);
  }
  return {};
}

Content PieceImage::slice(Extent range) const {
  Content content;
  for (std::size_t index = piece_at(range.offset); index < pieces_.size() && starts_[index] < range.end(); ++index) {
    const Content::Piece& piece = pieces_[index];
    const Extent part = Extent{starts_[index], piece.extent.length}.within(range);
    content.pieces.push_back({{piece.extent.offset + (part.offset - starts_[index]), part.length}, piece.zeros});
  }
  return content;
}

Bytes PieceImage::fetch(Extent extent, Buffer& scratch) const {
  scratch.clear();
  for (const Content::Piece& piece : slice(extent).pieces) {
    const std::size_t end = scratch.size() + piece.extent.length;
    if (!piece.zeros)
      image_.stream(piece.extent, [&](Bytes bytes) { scratch.insert(scratch.end(), bytes.begin(), bytes.end()); });
    scratch.resize(end);
  }
  return scratch;
}

}  // namespace fatinspect::app::browse
