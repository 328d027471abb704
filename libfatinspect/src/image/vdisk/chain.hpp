// A virtual disk and its parents, read as one.
#pragma once

#include "image/block_image.hpp"
#include "image/vdisk/unpacker.hpp"

namespace fatinspect::vdisk {

class Chain final : public BlockSource {
 public:
  /// A child comes before its parent.
  explicit Chain(std::vector<std::unique_ptr<Layer>> layers);

  [[nodiscard]] bool read(Offset offset, std::span<std::uint8_t> out) override;
  [[nodiscard]] Offset skip_hole(Offset offset) override;
  [[nodiscard]] Offset skip_lost(Offset offset) override;

 private:
  struct Link {
    std::unique_ptr<Layer> layer;
    Extent inherited;  ///< the latest stretch that it leaves to its parent
  };

  /// Never an inherited piece.
  [[nodiscard]] Piece resolve(Offset offset);

  std::vector<Link> links_;
  Unpacker unpacker_;
};

}  // namespace fatinspect::vdisk
