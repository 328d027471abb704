// Pieces of an image, read as one.
#pragma once

#include "fatinspect/entry.hpp"
#include "fatinspect/image.hpp"

namespace fatinspect::app::browse {

/// A position counts from the start of the first piece. `image` has to outlive it.
class PieceImage final : public Image {
 public:
  PieceImage(const Image& image, Content content);

  /// Absent for zeros that stand in.
  [[nodiscard]] std::optional<Offset> offset_of(std::uint64_t position) const;
  [[nodiscard]] std::optional<std::uint64_t> position_of(Offset offset) const;
  /// A fragment is pieces that follow one another in the image. They count from 1.
  [[nodiscard]] std::size_t fragment_of(std::uint64_t position) const { return fragments_[piece_at(position)]; }
  [[nodiscard]] std::size_t fragment_count() const { return fragments_.empty() ? 0 : fragments_.back(); }
  [[nodiscard]] Content slice(Extent range) const;

 private:
  [[nodiscard]] Bytes fetch(Extent extent, Buffer& scratch) const override;
  [[nodiscard]] std::size_t piece_at(std::uint64_t position) const;

  const Image& image_;
  std::vector<Content::Piece> pieces_;
  std::vector<std::uint64_t> starts_;  // for each piece
  std::vector<std::size_t> fragments_;
};

}  // namespace fatinspect::app::browse
