#include "content/content_source.hpp"

namespace fatinspect::content {

ContentSource::ContentSource(const Image& image, const Content& content, std::function<void()> on_read)
    : image_(image), pieces_(content.pieces), on_read_(std::move(on_read)) {
  for (const Content::Piece& piece : pieces_) ends_.push_back(size() + piece.extent.length);
}

Bytes ContentSource::view(std::uint64_t position, std::uint64_t length, Buffer& scratch) const {
  constexpr std::uint64_t kReadsBetweenCalls = 1024;
  if (on_read_ && ++reads_ % kReadsBetweenCalls == 0) on_read_();
  if (position >= size()) return {};
  length = std::min(length, size() - position);
  auto index = static_cast<std::size_t>(std::ranges::upper_bound(ends_, position) - ends_.begin());
  const auto part_from = [&](std::uint64_t at) {
    const std::uint64_t left = ends_[index] - at;
    return Extent{pieces_[index].extent.end() - left, std::min(left, position + length - at)};
  };
  if (!pieces_[index].zeros && position + length <= ends_[index]) return image_.view(part_from(position), scratch);
  scratch.assign(length, 0);
  Buffer piece_scratch;
  for (std::uint64_t at = position; at < position + length; at = ends_[index++]) {
    if (pieces_[index].zeros) continue;
    std::ranges::copy(image_.view(part_from(at), piece_scratch), std::span{scratch}.subspan(at - position).begin());
  }
  return scratch;
}

std::uint64_t ContentSource::first_stored() const {
  const auto stored = std::ranges::find(pieces_, false, &Content::Piece::zeros);
  return stored == pieces_.begin() ? 0 : ends_[static_cast<std::size_t>(stored - pieces_.begin()) - 1];
}

}  // namespace fatinspect::content
