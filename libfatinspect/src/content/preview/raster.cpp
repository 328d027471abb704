#include "content/preview/raster.hpp"

#include <zlib.h>

#include <new>

namespace fatinspect::content::preview {
namespace {

Raster::Pixel mean_of(const Raster& raster, Span columns, Span rows) {
  std::array<std::uint64_t, 3> sums{};
  for (std::uint64_t y = rows.from; y < rows.to; ++y) {
    for (std::uint64_t x = columns.from; x < columns.to; ++x) {
      const Raster::Pixel& pixel = raster.pixels[y * raster.width + x];
      for (std::size_t colour = 0; colour < sums.size(); ++colour) sums[colour] += pixel[colour];
    }
  }
  const std::uint64_t count = std::max<std::uint64_t>(1, (columns.to - columns.from) * (rows.to - rows.from));
  Raster::Pixel mean{};
  for (std::size_t colour = 0; colour < sums.size(); ++colour)
    mean[colour] = static_cast<std::uint8_t>(sums[colour] / count);
  return mean;
}

void append_number(Buffer& bytes, std::uint64_t number) {
  for (const int shift : {24, 16, 8, 0}) bytes.push_back(static_cast<std::uint8_t>(number >> shift));
}

void append_chunk(Buffer& png, std::string_view type, Bytes data) {
  append_number(png, data.size());
  const std::size_t start = png.size();
  png.insert(png.end(), type.begin(), type.end());
  png.insert(png.end(), data.begin(), data.end());
  append_number(png, crc32_z(0, &png[start], png.size() - start));
}

/// Each sample as its difference from the one on its left.
Buffer filtered_rows(const Raster& raster) {
  constexpr std::uint8_t kSubFilter = 1;
  // Nobody misses the two lowest bits in a thumbnail, and they take a third of its bytes.
  constexpr std::uint8_t kKeptBits = 0xFC;
  Buffer rows;
  for (std::size_t y = 0; y < raster.height; ++y) {
    rows.push_back(kSubFilter);
    Raster::Pixel left{};
    for (const Raster::Pixel& pixel : std::span{raster.pixels}.subspan(y * raster.width, raster.width)) {
      for (std::size_t colour = 0; colour < left.size(); ++colour)
        rows.push_back(static_cast<std::uint8_t>((pixel[colour] & kKeptBits) - (left[colour] & kKeptBits)));
      left = pixel;
    }
  }
  return rows;
}

}  // namespace

Raster shrink(const Raster& raster, std::size_t side) {
  const std::size_t longest = std::max(raster.width, raster.height);
  if (longest <= side) return raster;
  Raster small{.width = std::max<std::size_t>(1, raster.width * side / longest),
               .height = std::max<std::size_t>(1, raster.height * side / longest)};
  for (std::size_t y = 0; y < small.height; ++y) {
    const Span rows{y * raster.height / small.height, (y + 1) * raster.height / small.height};
    for (std::size_t x = 0; x < small.width; ++x) {
      const Span columns{x * raster.width / small.width, (x + 1) * raster.width / small.width};
      small.pixels.push_back(mean_of(raster, columns, rows));
    }
  }
  return small;
}

Raster upright(const Raster& raster, Orientation orientation) {
  Raster turned = raster;
  if (orientation.swaps_sides()) std::swap(turned.width, turned.height);
  for (std::size_t y = 0; y < raster.height; ++y) {
    for (std::size_t x = 0; x < raster.width; ++x) {
      std::size_t across = orientation.reverses_columns() ? raster.width - 1 - x : x;
      std::size_t down = orientation.reverses_rows() ? raster.height - 1 - y : y;
      if (orientation.swaps_sides()) std::swap(across, down);
      turned.pixels[down * turned.width + across] = raster.pixels[y * raster.width + x];
    }
  }
  return turned;
}

Buffer encode_png(const Raster& raster) {
  constexpr std::string_view kSignature = "\x89PNG\r\n\x1A\n";
  constexpr std::array<std::uint8_t, 5> kEightBitColour{8, 2, 0, 0, 0};
  Buffer header;
  append_number(header, raster.width);
  append_number(header, raster.height);
  header.insert(header.end(), kEightBitColour.begin(), kEightBitColour.end());

  const Buffer rows = filtered_rows(raster);
  uLongf length = compressBound(static_cast<uLong>(rows.size()));
  Buffer packed(length);
  // With room for the worst case, only memory can be short.
  if (compress(packed.data(), &length, rows.data(), static_cast<uLong>(rows.size())) != Z_OK) throw std::bad_alloc{};
  packed.resize(length);

  Buffer png{kSignature.begin(), kSignature.end()};
  append_chunk(png, "IHDR", header);
  append_chunk(png, "IDAT", packed);
  append_chunk(png, "IEND", {});
  return png;
}

}  // namespace fatinspect::content::preview
