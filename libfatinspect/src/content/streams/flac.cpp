// FLAC: the metadata blocks, and every frame's number, subframes and CRCs.
#include <fmt/core.h>

#include <array>

#include "content/streams/bit_fields.hpp"
#include "content/streams/crc.hpp"
#include "content/streams/flac_subframes.hpp"
#include "content/streams/streams.hpp"
#include "content/streams/tags.hpp"

namespace fatinspect::content {
namespace {

constexpr std::size_t kFlacMagicBytes = 4;
constexpr std::size_t kFlacBlockHeaderBytes = 4;
constexpr HeaderField kFlacBlockLength{1, 3};
constexpr std::size_t kStreamInfoBytes = 34;
constexpr std::size_t kLongestFlacHeader = 16;
constexpr std::size_t kFlacCrcBytes = 2;
constexpr std::size_t kSeekPointBytes = 18;
/// Holds the type and description that come before a picture.
constexpr std::size_t kFlacPictureFront = 400;

enum class FlacBlock : std::uint8_t { stream_info, padding, application, seek_table, comment, cue_sheet, picture };

struct FlacStreamInfo {
  std::uint32_t longest_frame = 0;  ///< 0 if unknown
  unsigned channels = 0;
  unsigned sample_bits = 0;
  std::uint64_t samples = 0;  ///< 0 if unknown
};

struct FlacFrame {
  FlacSubframes::Layout layout;
  std::uint64_t number = 0;
  std::size_t header_bytes = 0;
};

FlacStreamInfo parse_stream_info(Bytes block) {
  BitFields bits{block};
  FlacStreamInfo info;
  bits.skip(16 + 16 + 24);  // the block sizes and the shortest frame
  info.longest_frame = bits.next(24);
  bits.skip(20);  // the sample rate
  info.channels = bits.next(3) + 1;
  info.sample_bits = bits.next(5) + 1;
  info.samples = std::uint64_t{bits.next(4)} << 32;
  info.samples |= bits.next(32);
  return info;
}

std::uint32_t read_block_size(std::uint32_t code, BitFields& bits) {
  if (code == 1) return 192;
  if (code <= 5) return 144U << code;
  if (code <= 7) return bits.next(code == 6 ? 8 : 16) + 1;
  return 1U << code;
}

std::optional<FlacFrame> parse_flac_frame(Bytes header, const FlacStreamInfo& info) {
  constexpr std::array<unsigned, 8> kSampleBits{0, 8, 12, 0, 16, 20, 24, 32};
  constexpr std::array<unsigned, 3> kSideChannels{1, 0, 1};
  constexpr std::uint32_t kFirstStereoCode = 8;
  BitFields bits{header};
  if (bits.next(15) != 0x7FFC) return {};
  bits.skip(1);  // whether the number counts frames or samples
  const std::uint32_t size_code = bits.next(4);
  const std::uint32_t rate_code = bits.next(4);
  const std::uint32_t channel_code = bits.next(4);
  const std::uint32_t bits_code = bits.next(3);
  if (bits.next(1) != 0 || size_code == 0 || channel_code >= kFirstStereoCode + kSideChannels.size()) return {};
  FlacFrame frame{{.channels = channel_code + 1, .sample_bits = info.sample_bits}};
  if (channel_code >= kFirstStereoCode) {
    frame.layout.channels = 2;
    frame.layout.side_channel = kSideChannels[channel_code - kFirstStereoCode];
  }
  if (frame.layout.channels != info.channels) return {};
  if (bits_code != 0 && kSampleBits[bits_code] != info.sample_bits) return {};
  // The number is coded as in UTF-8.
  const auto lead = static_cast<std::uint8_t>(bits.next(8));
  const int ones = std::countl_one(lead);
  frame.number = lead & 0x7FU >> ones;
  for (int index = 1; index < ones; ++index) frame.number = frame.number << 6 | (bits.next(8) & 0x3F);
  frame.layout.samples = read_block_size(size_code, bits);
  if (rate_code >= 12) bits.skip(rate_code == 12 ? 8 : 16);
  frame.header_bytes = bits.bits_read() / 8 + 1;
  if (frame.header_bytes > header.size() || flac_crc8(header.first(frame.header_bytes)) != 0) return {};
  return frame;
}

class FlacValidator final : public TaggedValidator {
 public:
  explicit FlacValidator(Setting setting) : TaggedValidator(setting, Proof::checksum) {
    expect(setting.start + kFlacMagicBytes, kFlacBlockHeaderBytes + kStreamInfoBytes);
  }

  [[nodiscard]] std::unique_ptr<Validator> clone() const override { return std::make_unique<FlacValidator>(*this); }

  [[nodiscard]] std::string evidence() const override {
    return fmt::format("{} frames are in order and have their checksums", frames_);
  }

 private:
  enum class Phase { stream_info, block, picture, seek_point, header, subframes, crc };

  void read_sound(Bytes record) override {
    switch (phase_) {
      case Phase::stream_info:
        info_ = parse_stream_info(record.subspan(kFlacBlockHeaderBytes));
        read_block(record);
        break;
      case Phase::block: read_block(record); break;
      case Phase::picture: read_picture_block(record); break;
      case Phase::seek_point: read_seek_point(record); break;
      case Phase::header: read_header(record); break;
      case Phase::subframes: read_subframes(record); break;
      case Phase::crc: read_crc(record); break;
    }
  }

  void read_block(Bytes header) {
    constexpr std::uint8_t kIsLast = 0x80;
    const auto type = static_cast<FlacBlock>(header[0] & ~kIsLast);
    if (header[0] == 0xFF || (type == FlacBlock::stream_info) != (phase_ == Phase::stream_info)) {
      fail();
      return;
    }
    const Span body{at() + kFlacBlockHeaderBytes, at() + kFlacBlockHeaderBytes + kFlacBlockLength.big(header)};
    is_last_block_ = (header[0] & kIsLast) != 0;
    block_end_ = body.to;
    if (type <= FlacBlock::picture && worst_seam() < kSeam) confirm(body.from);
    if (type == FlacBlock::picture) {
      phase_ = Phase::picture;
      expect(body.from, std::min<std::uint64_t>(body.to - body.from, kFlacPictureFront));
    } else if (type == FlacBlock::seek_table) {
      next_seek_point(body.from);
    } else if (type == FlacBlock::padding) {
      check_padding(body);
      next_block();
    } else {
      note_unchecked(body);
      next_block();
    }
  }

  void next_block() {
    phase_ = is_last_block_ ? Phase::header : Phase::block;
    if (is_last_block_) {
      expect_up_to(block_end_, kLongestFlacHeader);
    } else {
      expect(block_end_, kFlacBlockHeaderBytes);
    }
  }

  void read_picture_block(Bytes front) {
    // The kind of picture, two counted strings, four numbers, and the length.
    std::uint64_t offset = 4;
    for (int string = 0; string < 2; ++string) offset += 4 + big_endian(part_of(front, offset, 4));
    offset += 5 * 4;
    if (offset <= front.size()) {
      check_picture({at() + offset, block_end_});
    } else {
      note_unchecked({at(), block_end_});
    }
    next_block();
  }

  void next_seek_point(std::uint64_t from) {
    phase_ = Phase::seek_point;
    expect(from, kSeekPointBytes);
    if (from + kSeekPointBytes > block_end_) next_block();
  }

  /// Points rise, and so do their offsets. The last one ties the table to the frames.
  void read_seek_point(Bytes point) {
    constexpr HeaderField kSample{0, 8};
    constexpr HeaderField kOffset{8, 8};
    const bool rises = kSample.big(point) > seek_sample_ && kOffset.big(point) > seek_offset_;
    if (rises && kSample.big(point) < info_.samples) {
      seek_sample_ = kSample.big(point);
      seek_offset_ = kOffset.big(point);
    } else {
      note_unchecked_tail({at(), at() + point.size()});
    }
    next_seek_point(at() + point.size());
  }

  void read_header(Bytes header) {
    const auto frame = parse_flac_frame(header, info_);
    // A piece that was cut from a longer stream keeps its numbers.
    if (frame && frames_ == 0) first_number_ = frame->number;
    if (!frame || (frame->number != first_number_ + frames_ && frame->number != first_number_ + samples_)) {
      end_uncounted(header);
      return;
    }
    if (frames_ == 0) sound_start_ = at();
    if (samples_ == seek_sample_ && at() - sound_start_ != seek_offset_) weaken(Proof::count);
    frame_start_ = at();
    frame_samples_ = frame->layout.samples;
    // Old encoders wrote Rice codes where plain samples would have been shorter, but not many times shorter.
    constexpr std::uint64_t kMostBytesPerSample = 8;
    constexpr std::uint64_t kRoomForHeaders = 2048;
    frame_limit_ = at() + kRoomForHeaders + kMostBytesPerSample * frame_samples_ * info_.channels;
    if (info_.longest_frame != 0) frame_limit_ = std::min(frame_limit_, at() + info_.longest_frame + kRoomForHeaders);
    confirm(at() + frame->header_bytes);
    crc_ = frame_crc16(header.first(frame->header_bytes), 0);
    subframes_ = FlacSubframes{frame->layout};
    phase_ = Phase::subframes;
    expect_piece({at() + frame->header_bytes, kOpenEnd});
  }

  void read_subframes(Bytes piece) {
    const std::size_t length = subframes_.walk(piece);
    crc_ = frame_crc16(piece.first(length), crc_);
    if (subframes_.state() == FlacSubframes::State::failed || at() + length > frame_limit_) {
      fail();
    } else if (subframes_.state() == FlacSubframes::State::ended) {
      phase_ = Phase::crc;
      expect(at() + length, kFlacCrcBytes);
    } else {
      expect_piece({at() + length, kOpenEnd});
    }
  }

  void read_crc(Bytes crc) {
    if (big_endian(crc) != crc_) {
      fail();
      return;
    }
    const std::uint64_t next = at() + crc.size();
    confirm(next);
    ++frames_;
    samples_ += frame_samples_;
    longest_frame_ = std::max(longest_frame_, next - frame_start_);
    phase_ = Phase::header;
    expect_up_to(next, kLongestFlacHeader);
    if (samples_ == info_.samples) end_frames(next);
  }

  void end_frames(std::uint64_t sound_end) {
    // The frames of another file of the same length could follow this header, but their longest would differ.
    const bool follows_padding = cluster_start(sound_start_) > setting().start;
    if (info_.longest_frame == 0 ? follows_padding : longest_frame_ != info_.longest_frame) weaken(Proof::count);
    end_with_tags(sound_end);
  }

  /// An encoder that wrote to a pipe could not go back to state the length.
  void end_uncounted(Bytes following) {
    const bool is_marked = setting().size == at() || starts_end_tag(following);
    if (frames_ == 0 || samples_ < info_.samples || (setting().size && !is_marked)) {
      fail();
    } else if (is_marked) {
      end_frames(at());
    } else {
      weaken(Proof::count);
      end_unannounced({at(), at()});
    }
  }

  void on_cut() override {
    if (phase_ == Phase::header && at() == position() && !end()) end_uncounted({});
  }

  Phase phase_ = Phase::stream_info;
  FlacStreamInfo info_;
  FlacSubframes subframes_;
  bool is_last_block_ = false;
  std::uint64_t block_end_ = 0;
  std::uint64_t seek_sample_ = 0;
  std::uint64_t seek_offset_ = 0;
  std::uint64_t sound_start_ = 0;
  std::uint64_t first_number_ = 0;
  std::uint64_t frames_ = 0;
  std::uint64_t samples_ = 0;
  std::uint64_t frame_start_ = 0;
  std::uint64_t frame_limit_ = 0;
  std::uint64_t frame_samples_ = 0;
  std::uint64_t longest_frame_ = 0;
  std::uint16_t crc_ = 0;
};

}  // namespace

bool starts_flac(Bytes head) {
  const Bytes block = part_of(head, kFlacMagicBytes);
  return !block.empty() && (block[0] & 0x7F) == 0 && kFlacBlockLength.big(block) == kStreamInfoBytes;
}

std::unique_ptr<Validator> make_flac(Validator::Setting setting) { return std::make_unique<FlacValidator>(setting); }

}  // namespace fatinspect::content
