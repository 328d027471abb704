#include "content/pictures/tiff_page.hpp"

#include <array>

namespace fatinspect::content::tiff {
namespace {

constexpr std::uint16_t kWidth = 256;
constexpr std::uint16_t kHeight = 257;
constexpr std::uint16_t kBitsPerSample = 258;
constexpr std::uint16_t kCompression = 259;
constexpr std::uint16_t kPhotometric = 262;
constexpr std::uint16_t kFillOrder = 266;
constexpr std::uint16_t kStripOffsets = 273;
constexpr std::uint16_t kSamplesPerPixel = 277;
constexpr std::uint16_t kRowsPerStrip = 278;
constexpr std::uint16_t kStripLengths = 279;
constexpr std::uint16_t kPlanarConfiguration = 284;
constexpr std::uint16_t kTileWidth = 322;
constexpr std::uint16_t kTileHeight = 323;
constexpr std::uint16_t kTileOffsets = 324;
constexpr std::uint16_t kTileLengths = 325;
constexpr std::uint16_t kJpegTables = 347;

constexpr std::uint64_t kOldJpeg = 6;
constexpr std::uint64_t kMostStrips = std::uint64_t{1} << 18;
/// Keeps products of sides far from overflow.
constexpr std::uint64_t kLargestNumber = std::uint64_t{1} << 22;
constexpr std::uint64_t kLongestStrip = std::uint64_t{1} << 48;

class PageReader {
 public:
  PageReader(const Source& file, const Layout& layout, const Directory& directory)
      : file_(file), layout_(layout), directory_(directory), is_tiled_(directory.find(kTileOffsets) != nullptr) {}

  std::vector<Strip> run() {
    if (!add_panasonic()) add_pixels();
    // Beside strips, the old kind of JPEG coding points at headers that are no whole picture.
    const bool is_whole = strips_.empty() || number(kCompression, 1) != kOldJpeg;
    const auto offset = layout_.first_number(file_, directory_.find(kJpegOffset));
    const auto length = layout_.first_number(file_, directory_.find(kJpegLength));
    if (offset && length) add(span_of(*offset, *length), is_whole ? StripCoding::jpeg : StripCoding::opaque);
    std::erase_if(strips_, [this](const Strip& strip) {
      return strip.span.from == layout_.base || strip.span.from == strip.span.to;
    });
    return std::move(strips_);
  }

 private:
  [[nodiscard]] std::uint64_t number(std::uint16_t tag, std::uint64_t otherwise) const {
    return std::min(layout_.first_number(file_, directory_.find(tag)).value_or(otherwise), kLargestNumber);
  }

  [[nodiscard]] Span span_of(std::uint64_t offset, std::uint64_t length) const {
    return {layout_.position_of(offset), layout_.position_of(offset) + std::min(length, kLongestStrip)};
  }

  void add(Span span, StripCoding coding) {
    strips_.push_back({.span = span, .format = std::make_shared<StripFormat>(StripFormat{.coding = coding})});
  }

  /// RW2 has tags of its own. Older models give no length: they pack 14 pixels in 16 bytes, in blocks of 16 KiB.
  bool add_panasonic() {
    constexpr std::uint16_t kSensorWidth = 2;
    constexpr std::uint16_t kSensorHeight = 3;
    constexpr std::uint16_t kPreview = 46;
    constexpr std::uint16_t kSensorOffset = 280;
    constexpr std::uint64_t kBlock = 16384;
    const auto offset = layout_.first_number(file_, directory_.find(kSensorOffset));
    if (!offset || directory_.find(kWidth) != nullptr || directory_.find(kSensorWidth) == nullptr) return false;
    if (const Field* preview = directory_.find(kPreview)) add(preview->value, StripCoding::jpeg);
    std::uint64_t length = layout_.first_number(file_, directory_.find(kStripLengths)).value_or(0);
    if (length == 0) length = divide_up(number(kSensorWidth, 0) * number(kSensorHeight, 0) * 16 / 14, kBlock) * kBlock;
    add(span_of(*offset, length), StripCoding::opaque);
    return true;
  }

  [[nodiscard]] StripCoding coding() const {
    if (number(kFillOrder, 1) != 1) return StripCoding::opaque;
    switch (number(kCompression, 1)) {
      case 1: return StripCoding::plain;
      case 5: return StripCoding::lzw;
      case kOldJpeg: return directory_.find(kJpegOffset) == nullptr ? StripCoding::jpeg : StripCoding::opaque;
      case 7:
      case 34892: return StripCoding::jpeg;
      case 8:
      case 32946: return StripCoding::deflate;
      case 32773: return StripCoding::packbits;
      default: return StripCoding::opaque;
    }
  }

  [[nodiscard]] StripFormat format() const {
    constexpr std::uint64_t kSubsampled = 6;
    constexpr std::uint64_t kMosaic = 32803;
    constexpr std::uint64_t kMostTableBytes = 4096;
    constexpr std::uint64_t kMostPixelBits = 1U << 16;
    const std::uint64_t bits = number(kBitsPerSample, 1);
    const std::uint64_t samples = number(kPlanarConfiguration, 1) == 1 ? number(kSamplesPerPixel, 1) : 1;
    const std::vector<std::uint64_t> depths = layout_.numbers(file_, directory_.find(kBitsPerSample), 4);
    StripFormat result{.coding = coding(),
                       .has_wide_samples = bits == 16,
                       .is_big_endian = layout_.is_big_endian,
                       .is_mosaic = number(kPhotometric, 0) == kMosaic};
    const bool is_even = std::ranges::all_of(depths, [bits](std::uint64_t depth) { return depth == bits; });
    if (number(kPhotometric, 0) != kSubsampled && is_even && samples * bits <= kMostPixelBits)
      result.row_bytes = divide_up(number(is_tiled_ ? kTileWidth : kWidth, 0) * samples * bits, 8);
    if (const Field* field = directory_.find(kJpegTables)) {
      Buffer scratch;
      const Bytes tables = file_.view(field->value.from, std::min(field->count, kMostTableBytes), scratch);
      result.jpeg_tables.assign(tables.begin(), tables.end());
    }
    return result;
  }

  void add_pixels() {
    const Field* offset_field = directory_.find(is_tiled_ ? kTileOffsets : kStripOffsets);
    const Field* length_field = directory_.find(is_tiled_ ? kTileLengths : kStripLengths);
    const std::vector<std::uint64_t> offsets = layout_.numbers(file_, offset_field, kMostStrips);
    const std::vector<std::uint64_t> lengths = layout_.numbers(file_, length_field, kMostStrips);
    const auto shared = std::make_shared<const StripFormat>(format());
    const std::uint64_t height = std::max<std::uint64_t>(number(is_tiled_ ? kTileHeight : kHeight, 0), 1);
    const std::uint64_t stated_rows = is_tiled_ ? height : number(kRowsPerStrip, height);
    const std::uint64_t rows = stated_rows == 0 ? height : std::min(stated_rows, height);
    for (std::size_t index = 0; index < offsets.size(); ++index) {
      Strip strip{.format = shared};
      const std::uint64_t first_row = index % divide_up(height, rows) * rows;
      strip.least_bytes = std::min(rows, height - first_row) * shared->row_bytes;
      if (shared->row_bytes != 0) strip.most_bytes = std::max(rows, stated_rows) * shared->row_bytes;
      strip.span = span_of(offsets[index], index < lengths.size() ? lengths[index] : strip.least_bytes);
      if (shared->coding == StripCoding::plain) {
        add_plain(strip, first_row != 0);
      } else {
        strips_.push_back(strip);
      }
    }
    if (offsets.size() == kMostStrips && offset_field->count > kMostStrips) add_last(*offset_field, length_field);
  }

  /// Strips that lie end to end are judged as one, so that rows are compared across them.
  void add_plain(const Strip& strip, bool goes_on) {
    // Raw formats call their own packings uncompressed.
    if (strip.span.to - strip.span.from != strip.least_bytes) return add(strip.span, StripCoding::opaque);
    if (goes_on && strips_.back().span.to == strip.span.from && strips_.back().format == strip.format) {
      strips_.back().span.to = strip.span.to;
    } else {
      strips_.push_back(strip);
    }
  }

  /// Of more strips than can be listed, the last one shows where the file ends.
  void add_last(const Field& offsets, const Field* lengths) {
    const auto last_of = [this](Field field) {
      field.value.from = field.value.to - (field.value.to - field.value.from) / std::max<std::uint64_t>(field.count, 1);
      return layout_.first_number(file_, &field).value_or(0);
    };
    if (lengths != nullptr) add(span_of(last_of(offsets), last_of(*lengths)), StripCoding::opaque);
  }

  const Source& file_;
  const Layout& layout_;
  const Directory& directory_;
  bool is_tiled_;
  std::vector<Strip> strips_;
};

}  // namespace

bool describes_strips(const Field& field) {
  constexpr std::array kTags{kBitsPerSample, kStripOffsets, kStripLengths, kTileOffsets, kTileLengths, kJpegTables};
  return std::ranges::count(kTags, field.tag) != 0;
}

std::vector<Strip> read_strips(const Source& file, const Layout& layout, const Directory& directory) {
  return PageReader{file, layout, directory}.run();
}

}  // namespace fatinspect::content::tiff
