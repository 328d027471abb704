// A frame of Motion JPEG: a whole picture, from its start marker to its end marker.
#include "recovery/repair/frames.hpp"

namespace fatinspect::repair {
namespace {

constexpr std::string_view kPictureStart = "\xFF\xD8\xFF";
constexpr std::uint64_t kJpegWindowBytes = 16384;

struct JpegHead {
  PictureSize size;
  std::uint64_t scan = 0;  ///< where the coded data starts
};

std::optional<JpegHead> read_jpeg_head(const Source& file, std::uint64_t position, Buffer& scratch) {
  enum : std::uint8_t { kBaseline = 0xC0, kExtended = 0xC1, kScan = 0xDA };
  constexpr unsigned kMostSegments = 32;
  constexpr std::size_t kSegmentHeadBytes = 9;
  if (!holds(file.view(position, kPictureStart.size(), scratch), 0, kPictureStart)) return {};
  JpegHead head{.scan = position + 2};
  for (unsigned count = 0; count < kMostSegments; ++count) {
    content::iso::Fields fields{file.view(head.scan, kSegmentHeadBytes, scratch)};
    if (fields.u8() != 0xFF) return {};
    const std::uint8_t marker = fields.u8();
    head.scan += 2U + fields.u16();
    if (marker == kScan) return head.size.width != 0 && head.size.height != 0 ? std::optional{head} : std::nullopt;
    if (marker != kBaseline && marker != kExtended) continue;
    fields.skip(1);  // precision
    head.size.height = fields.u16();
    head.size.width = fields.u16();
  }
  return {};
}

class JpegReader final : public FrameReader {
 public:
  JpegReader(const Source& file, std::uint64_t end, Budget& budget) : file_(file), end_(end), budget_(budget) {}

  std::uint64_t next_candidate(std::uint64_t from, std::uint64_t limit) override {
    for (; from < limit; from += kJpegWindowBytes) {
      const std::string_view text = as_text(file_.view(from, kJpegWindowBytes + kBoxStartBytes, scratch_));
      const std::size_t picture = text.find(kPictureStart);
      const std::size_t type = text.substr(0, picture).find("ftyp", kLengthBytes);
      const std::size_t at = type != std::string_view::npos ? type - kLengthBytes : picture;
      if (at != std::string_view::npos) return std::min(limit, from + at);
    }
    return limit;
  }

  std::optional<Frame> read(std::uint64_t position) override {
    budget_.spend(kJpegWindowBytes / 16);
    const std::optional<JpegHead> head = read_jpeg_head(file_, position, scratch_);
    const std::optional<std::uint64_t> end = head ? find_end(head->scan) : std::nullopt;
    if (!end) return {};
    return Frame{.offset = position,
                 .size = static_cast<std::uint32_t>(*end - position),
                 .slice = {.is_first = true, .is_key = true, .resets_order = true, .fits = true}};
  }

  bool adopt(const Frame& frame) override {
    const std::optional<PictureSize> size = read_jpeg_size(file_, frame.offset);
    if (!size_) size_ = size;
    return size == size_;
  }

 private:
  static constexpr std::size_t kBoxStartBytes = content::iso::kBoxHeaderBytes;

  /// In coded data, 0xFF is followed by 0, by another 0xFF, by a restart marker or by the end marker.
  std::optional<std::uint64_t> find_end(std::uint64_t scan) {
    enum : std::uint8_t { kRestartMask = 0xF8, kRestart = 0xD0, kEnd = 0xD9 };
    const std::uint64_t limit = std::min(end_, scan + kLargestFrameBytes);
    for (std::uint64_t from = scan; from < limit && !budget_.is_spent(); from += kJpegWindowBytes) {
      const Bytes window = file_.view(from, std::min(kJpegWindowBytes + 1, limit - from), scratch_);
      for (std::size_t at = 0; at + 1 < window.size(); ++at) {
        const std::uint8_t next = window[at + 1];
        if (window[at] != 0xFF || next == 0 || next == 0xFF || (next & kRestartMask) == kRestart) continue;
        budget_.spend(at);
        return next == kEnd ? std::optional{from + at + 2} : std::nullopt;
      }
      budget_.spend(window.size());
    }
    return {};
  }

  const Source& file_;
  std::uint64_t end_;
  Budget& budget_;
  std::optional<PictureSize> size_;
  Buffer scratch_;
};

}  // namespace

std::optional<PictureSize> read_jpeg_size(const Source& file, std::uint64_t position) {
  Buffer scratch;
  const std::optional<JpegHead> head = read_jpeg_head(file, position, scratch);
  if (!head) return {};
  return head->size;
}

std::unique_ptr<FrameReader> make_jpeg_reader(const Source& file, std::uint64_t end, Budget& budget) {
  return std::make_unique<JpegReader>(file, end, budget);
}

}  // namespace fatinspect::repair
