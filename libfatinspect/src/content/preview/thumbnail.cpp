#include "fatinspect/thumbnail.hpp"

#include "content/content_source.hpp"
#include "content/format.hpp"
#include "content/preview/reduce.hpp"

namespace fatinspect {
namespace content::preview {
namespace {

/// A few kilobytes can declare a picture that takes a browser gigabytes. This many pixels take it 64 MiB.
constexpr std::uint64_t kMostShownPixels = std::uint64_t{1} << 24;
/// The longer side of a reduction, and the least that is still worth a look.
constexpr std::size_t kReducedSide = 192;
constexpr std::size_t kLeastReducedSide = 48;

std::uint64_t webp_pixels(Bytes head) {
  constexpr std::size_t kChunkName = 12;
  constexpr std::size_t kCanvasSides = 24;
  constexpr std::size_t kLosslessSides = 21;
  constexpr std::size_t kLossySides = 26;
  constexpr std::uint64_t kSideMask = 0x3FFF;
  if (holds(head, kChunkName, "VP8X"))
    return (little_endian(head.subspan(kCanvasSides, 3)) + 1) * (little_endian(head.subspan(kCanvasSides + 3, 3)) + 1);
  if (holds(head, kChunkName, "VP8L")) {
    const std::uint64_t sides = little_endian(head.subspan(kLosslessSides, 4));
    return ((sides & kSideMask) + 1) * ((sides >> 14 & kSideMask) + 1);
  }
  const std::uint64_t sides = little_endian(head.subspan(kLossySides, 4));
  return (sides & kSideMask) * (sides >> 16 & kSideMask);
}

std::uint64_t bmp_pixels(Bytes head) {
  constexpr std::size_t kHeaderSize = 14;
  constexpr std::size_t kSides = 18;
  constexpr std::uint8_t kOldHeaderSize = 12;
  if (head[kHeaderSize] == kOldHeaderSize)
    return little_endian(head.subspan(kSides, 2)) * little_endian(head.subspan(kSides + 2, 2));
  // Negative if the top row comes first.
  const std::int64_t height = static_cast<std::int32_t>(little_endian(head.subspan(kSides + 4, 4)));
  return little_endian(head.subspan(kSides, 4)) * static_cast<std::uint64_t>(std::abs(height));
}

/// As the header declares them; 0 for a type that is not shown.
std::uint64_t declared_pixels(std::string_view mime, Bytes head) {
  constexpr std::size_t kHeaderBytes = 30;
  constexpr std::size_t kPngSides = 16;
  constexpr std::size_t kGifSides = 6;
  if (head.size() < kHeaderBytes) return 0;
  if (mime == "image/png") return big_endian(head.subspan(kPngSides, 4)) * big_endian(head.subspan(kPngSides + 4, 4));
  if (mime == "image/gif")
    return little_endian(head.subspan(kGifSides, 2)) * little_endian(head.subspan(kGifSides + 2, 2));
  if (mime == "image/webp") return webp_pixels(head);
  if (mime == "image/bmp") return bmp_pixels(head);
  return 0;
}

std::optional<Thumbnail> whole_file(const Source& file, std::string_view mime, std::uint64_t pixels,
                                    std::size_t most_bytes) {
  if (pixels == 0 || pixels > kMostShownPixels || file.size() > most_bytes) return {};
  Buffer scratch;
  const Bytes bytes = file.view(0, file.size(), scratch);
  return Thumbnail{{bytes.begin(), bytes.end()}, std::string{mime}, Thumbnail::Origin::whole};
}

/// Some phones turn the preview, and leave only the picture on its side.
Orientation orientation_of(const JpegPicture& picture, const Photo& photo) {
  const bool is_turned = photo.main && photo.orientation.swaps_sides() &&
                         photo.main->frame.width > photo.main->frame.height &&
                         picture.frame.width < picture.frame.height;
  return is_turned ? Orientation{} : photo.orientation;
}

std::optional<Thumbnail> largest_preview(const Source& file, const Photo& photo, std::size_t most_bytes) {
  for (auto preview = photo.previews.rbegin(); preview != photo.previews.rend(); ++preview) {
    if (preview->size() > most_bytes || preview->pixels() > kMostShownPixels) continue;
    Buffer bytes = detach(file, *preview, orientation_of(*preview, photo));
    if (bytes.size() <= most_bytes) return Thumbnail{std::move(bytes), "image/jpeg", Thumbnail::Origin::embedded};
  }
  return {};
}

std::optional<Thumbnail> reduction(const Source& file, const Photo& photo, std::size_t most_bytes) {
  // The smallest picture that gives enough pixels is the quickest.
  const JpegPicture* chosen = nullptr;
  const auto is_enough = [&] { return chosen != nullptr && chosen->frame.width / 8 >= kReducedSide; };
  for (const JpegPicture& preview : photo.previews) {
    if (!is_enough()) chosen = &preview;
  }
  if (photo.main && !is_enough()) chosen = &*photo.main;
  if (chosen == nullptr) return {};
  const std::optional<Raster> eighth = reduce(file, *chosen);
  if (!eighth) return {};
  const Raster raster = upright(shrink(*eighth, kReducedSide), orientation_of(*chosen, photo));
  for (std::size_t side = kReducedSide; side >= kLeastReducedSide; side = side * 3 / 4) {
    Buffer bytes = encode_png(shrink(raster, side));
    if (bytes.size() <= most_bytes) return Thumbnail{std::move(bytes), "image/png", Thumbnail::Origin::reduced};
  }
  return {};
}

std::optional<Thumbnail> thumbnail_of(const Source& file, std::size_t most_bytes) {
  Buffer scratch;
  const Bytes head = file.view(0, kHeadBytes, scratch);
  const Format* format = sniff(head);
  if (format == nullptr || format->category != Category::image) return {};
  const Photo photo = read_photo(file);
  const std::uint64_t pixels = photo.main ? photo.main->pixels() : declared_pixels(format->mime, head);
  if (auto thumbnail = whole_file(file, format->mime, pixels, most_bytes)) return thumbnail;
  if (auto thumbnail = largest_preview(file, photo, most_bytes)) return thumbnail;
  return reduction(file, photo, most_bytes);
}

}  // namespace
}  // namespace content::preview

std::optional<Thumbnail> make_thumbnail(const Image& image, const Content& content, const ThumbnailOptions& options) {
  return content::preview::thumbnail_of(content::ContentSource{image, content}, options.most_bytes);
}

}  // namespace fatinspect
