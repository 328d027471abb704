#include "content/preview/reduce.hpp"

namespace fatinspect::content::preview {
namespace {

constexpr std::uint8_t kMiddleLevel = 128;
constexpr unsigned kBlockSide = 8;

/// The coded data of one scan, without its stuffing and its markers.
struct ScanData {
  Buffer bytes;
  std::vector<std::size_t> restarts;  ///< where each interval but the first starts
  std::uint64_t end = 0;              ///< in the file
};

ScanData read_scan_data(const Source& file, Span span) {
  constexpr std::uint64_t kStep = std::uint64_t{64} << 10;
  constexpr std::uint8_t kFirstRestart = 0xD0;
  constexpr std::uint8_t kLastRestart = 0xD7;
  ScanData data{.end = span.from};
  Buffer scratch;
  Bytes rest;
  while (data.end + 1 < span.to) {
    if (rest.size() < 2) rest = file.view(data.end, std::min(kStep, span.to - data.end), scratch);
    if (rest.size() < 2) break;
    std::size_t used = std::min(as_text(rest).find('\xFF'), rest.size());
    if (used != 0) {
      data.bytes.insert(data.bytes.end(), rest.data(), rest.data() + used);
    } else if (rest[1] == 0xFF) {
      used = 1;
    } else if (rest[1] == 0) {
      data.bytes.push_back(0xFF);
      used = 2;
    } else if (rest[1] >= kFirstRestart && rest[1] <= kLastRestart) {
      data.restarts.push_back(data.bytes.size());
      used = 2;
    } else {
      break;
    }
    rest = rest.subspan(used);
    data.end += used;
  }
  return data;
}

bool skip_details(jpeg::BitReader& bits, const jpeg::HuffmanTable& table) {
  constexpr unsigned kSixteenZeros = 15;
  for (unsigned place = 1; place < kBlockSide * kBlockSide; ++place) {
    bits.refill();
    const jpeg::Code& code = table.look_up(bits.peek());
    bits.drop(code.with_value);
    if (code.size == 0 && code.zeros != kSixteenZeros) return code.length != 0;
    place += code.zeros;
  }
  return true;
}

std::uint8_t clamp_level(std::int64_t level) {
  return static_cast<std::uint8_t>(std::clamp<std::int64_t>(level, 0, 255));
}

/// JFIF's equations, in 1024ths.
Raster::Pixel from_ycc(Raster::Pixel ycc) {
  const int blue = ycc[1] - kMiddleLevel;
  const int red = ycc[2] - kMiddleLevel;
  return {clamp_level(ycc[0] + 1436 * red / 1024), clamp_level(ycc[0] - (352 * blue + 731 * red) / 1024),
          clamp_level(ycc[0] + 1815 * blue / 1024)};
}

class Reducer {
 public:
  Reducer(const Source& file, const JpegPicture& picture) : file_(file), picture_(picture), frame_(picture.frame) {
    raster_.width = divide_up(frame_.width, kBlockSide);
    raster_.height = divide_up(frame_.height, kBlockSide);
    raster_.pixels.assign(raster_.width * raster_.height, {kMiddleLevel, kMiddleLevel, kMiddleLevel});
  }

  std::optional<Raster> run() {
    // The levels come first, in one scan or in one for each component, with a few scans of details between at most.
    constexpr unsigned kMostScans = 12;
    // More than the largest photos take.
    constexpr std::uint64_t kMostBytes = std::uint64_t{128} << 20;
    const std::uint64_t end = picture_.span.from + std::min(picture_.size(), kMostBytes);
    std::vector<Segment> segments = picture_.segments;
    for (unsigned scan = 0; scan < kMostScans && !segments.empty(); ++scan) {
      const std::optional<jpeg::ScanHeader> header = read_headers(segments);
      if (!header) break;
      ScanData data = read_scan_data(file_, {segments.back().body.to, end});
      if (header->first == 0 && !header->refines) decode_scan(*header, data);
      if (std::ranges::all_of(frame_.components, &jpeg::Component::was_scanned)) break;
      segments = segments_to_scan(file_, {data.end, end});
    }
    if (!has_blocks_) return {};
    if (!is_rgb()) std::ranges::transform(raster_.pixels, raster_.pixels.begin(), from_ycc);
    return std::move(raster_);
  }

 private:
  [[nodiscard]] bool is_rgb() const {
    constexpr std::uint64_t kTransform = 6;
    if (frame_.components.size() == 1) return false;
    const std::optional<Span> adobe = picture_.find(file_, kAdobeMarker, "Adobe");
    if (!adobe) return frame_.components[0].id == 'R';
    Buffer scratch;
    return is_zero(file_.view(adobe->from + kTransform, 1, scratch));
  }

  std::optional<jpeg::ScanHeader> read_headers(const std::vector<Segment>& segments) {
    Buffer scratch;
    for (const Segment& segment : segments) {
      const Bytes body = file_.view(segment.body.from, segment.body.to - segment.body.from, scratch);
      if (segment.marker == kHuffmanMarker && !read_huffman(body)) break;
      if (segment.marker == kQuantisationMarker && !tables_.read_quantisation(body)) break;
      if (segment.marker == kRestartIntervalMarker)
        tables_.restart_interval = static_cast<std::uint16_t>(big_endian(body));
      if (segment.marker == kScanMarker) return jpeg::ScanHeader::read(body, frame_, tables_);
    }
    return {};
  }

  /// Tables are slow to build, and a real picture has a kilobyte of them.
  bool read_huffman(Bytes body) {
    constexpr std::size_t kMostBytes = 16384;
    huffman_bytes_ += body.size();
    return huffman_bytes_ <= kMostBytes && tables_.read_huffman(body);
  }

  void decode_scan(const jpeg::ScanHeader& header, ScanData& data) {
    for (const jpeg::ScanHeader::Part& part : header.parts) frame_.components[part.component].was_scanned = true;
    const std::uint64_t columns = header.columns(frame_);
    const std::uint64_t count = columns * header.rows(frame_);
    const std::uint64_t interval = header.restart_interval == 0 ? count : header.restart_interval;
    data.restarts.push_back(data.bytes.size());
    data.bytes.resize(data.bytes.size() + jpeg::BitReader::kOverrun);
    std::uint64_t mcu = 0;
    std::size_t start = 0;
    for (const std::size_t end : data.restarts) {
      jpeg::BitReader bits{data.bytes.data(), start * 8};
      levels_ = {};
      for (const std::uint64_t last = std::min(count, mcu + interval); mcu < last; ++mcu) {
        if (!decode_mcu(header, bits, end * 8, mcu % columns, mcu / columns)) return;
      }
      start = end;
    }
  }

  bool decode_mcu(const jpeg::ScanHeader& header, jpeg::BitReader& bits, std::size_t end_bit, std::uint64_t column,
                  std::uint64_t row) {
    for (const jpeg::ScanHeader::Part& part : header.parts) {
      for (unsigned block = 0; block < part.across * part.down; ++block) {
        bits.refill();
        const jpeg::Code& code = part.dc->look_up(bits.peek());
        std::int64_t& level = levels_[part.component];
        level += code.value(bits.peek());
        bits.drop(code.with_value);
        if (code.length == 0 || (header.last != 0 && !skip_details(bits, *part.ac)) || bits.bit() > end_bit)
          return false;
        // Twice the range of a sample is beyond any encoder's overshoot.
        const std::int64_t mean = level * (std::int64_t{std::max<int>(part.quantisation[0], 1)} << header.shift) / 8;
        if (std::abs(mean) > 2 * std::int64_t{kMiddleLevel}) return false;
        paint(part.component, column * part.across + block % part.across, row * part.down + block / part.across,
              clamp_level(mean + kMiddleLevel));
      }
    }
    return true;
  }

  /// A block of a subsampled component covers several pixels.
  void paint(std::size_t index, std::uint64_t column, std::uint64_t row, std::uint8_t level) {
    const jpeg::Component& component = frame_.components[index];
    const std::uint64_t right = (column + 1) * frame_.most_across / component.across;
    const std::uint64_t bottom = (row + 1) * frame_.most_down / component.down;
    for (std::uint64_t y = row * frame_.most_down / component.down; y < bottom && y < raster_.height; ++y) {
      for (std::uint64_t x = column * frame_.most_across / component.across; x < right && x < raster_.width; ++x)
        raster_.pixels[y * raster_.width + x][index] = level;
    }
    has_blocks_ = true;
  }

  const Source& file_;
  const JpegPicture& picture_;
  jpeg::Frame frame_;
  jpeg::Tables tables_;
  std::size_t huffman_bytes_ = 0;
  std::array<std::int64_t, 3> levels_{};  // of each component's last block
  Raster raster_;
  bool has_blocks_ = false;
};

}  // namespace

std::optional<Raster> reduce(const Source& file, const JpegPicture& picture) {
  // Phones reach 200 million pixels.
  constexpr std::uint64_t kMostPixels = std::uint64_t{1} << 28;
  // A block takes a bit at least, so a header can't ask for more work than the file's size pays for.
  constexpr std::uint64_t kMostPixelsInAByte = std::uint64_t{8} * kBlockSide * kBlockSide;
  const std::size_t components = picture.frame.components.size();
  if (components != 1 && components != 3) return {};
  if (picture.pixels() > std::min(kMostPixels, picture.size() * kMostPixelsInAByte)) return {};
  return Reducer{file, picture}.run();
}

}  // namespace fatinspect::content::preview
