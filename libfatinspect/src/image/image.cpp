#include "fatinspect/image.hpp"

#include <algorithm>

namespace fatinspect {
namespace {

// Small enough to stay in a processor's second-level cache between being read and being used.
constexpr std::uint64_t kStreamPiece = std::uint64_t{256} << 10;

class MemoryImage final : public Image {
 public:
  explicit MemoryImage(Buffer bytes) : Image(bytes.size(), {.format = "memory"}), bytes_(std::move(bytes)) {}

 private:
  Bytes fetch(Extent extent, Buffer& /*scratch*/) const override {
    return Bytes{bytes_}.subspan(extent.offset, extent.length);
  }

  Buffer bytes_;
};

}  // namespace

Bytes Image::view(Extent extent, Buffer& scratch) const {
  if (extent.offset >= size_ || extent.length == 0) return {};
  return fetch({extent.offset, std::min(extent.length, size_ - extent.offset)}, scratch);
}

Bytes Image::view_once(Extent extent, Buffer& scratch) const {
  if (extent.offset >= size_ || extent.length == 0) return {};
  return fetch_once({extent.offset, std::min(extent.length, size_ - extent.offset)}, scratch);
}

Buffer Image::read(Extent extent) const {
  Buffer scratch;
  Buffer copy(extent.length);
  std::ranges::copy(view_once(extent, scratch), copy.begin());
  return copy;
}

void Image::stream(Extent extent, const ByteSink& sink) const {
  if (extent.offset >= size_) return;
  const Offset end = extent.offset + std::min(extent.length, size_ - extent.offset);
  Buffer scratch;
  for (Offset at = extent.offset; at < end; at += kStreamPiece) {
    sink(fetch_once({at, std::min(kStreamPiece, end - at)}, scratch));
  }
}

std::shared_ptr<const Image> image_from_bytes(Buffer bytes) { return std::make_shared<MemoryImage>(std::move(bytes)); }

}  // namespace fatinspect
