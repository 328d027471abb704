#include "content/streams/mpeg_audio.hpp"

#include <array>

#include "content/streams/bit_fields.hpp"
#include "content/streams/crc.hpp"
#include "content/streams/streams.hpp"

namespace fatinspect::content {
namespace {

constexpr std::uint32_t kAudioCrcBytes = 2;

/// In kbit/s: layers I to III of MPEG-1, then layer I and the other layers of MPEG-2.
constexpr std::array<std::array<std::uint16_t, 15>, 5> kAudioBitRates{{
    {0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448},
    {0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384},
    {0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320},
    {0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256},
    {0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
}};

std::optional<AudioFrame> parse_adts(Bytes bytes) {
  constexpr std::array<std::uint32_t, 13> kRates{96000, 88200, 64000, 48000, 44100, 32000, 24000,
                                                 22050, 16000, 12000, 11025, 8000,  7350};
  constexpr std::uint32_t kAdtsHeaderBytes = 7;
  BitFields bits{bytes};
  if (bits.next(12) != 0xFFF) return {};
  bits.skip(6);  // version, layer, protection and profile
  const std::uint32_t rate = bits.next(4);
  bits.skip(8);  // channels and flags
  const std::uint32_t length = bits.next(13);
  if (rate >= kRates.size() || length <= kAdtsHeaderBytes) return {};
  return AudioFrame{.bit_rate = 1, .sample_rate = kRates[rate], .length = length};
}

/// Whether the bit allocation of a layer II frame accounts for its length, which that of noise hardly ever does.
/// Only the table for 56 kbit/s or more in each channel is known: slower frames show their successor in the head.
bool fills_layer2_frame(const AudioFrame& frame, Bytes bytes) {
  // The bits that three samples take, for each allocation code, in four groups of subbands.
  constexpr std::array<std::array<std::uint8_t, 16>, 4> kTripletBits{{
      {0, 5, 9, 12, 15, 18, 21, 24, 27, 30, 33, 36, 39, 42, 45, 48},
      {0, 5, 7, 9, 10, 12, 15, 18, 21, 24, 27, 30, 33, 36, 39, 48},
      {0, 5, 7, 9, 10, 12, 15, 48},
      {0, 5, 7, 48},
  }};
  constexpr std::array<unsigned, 4> kGroupEnds{3, 11, 23, 30};
  constexpr std::array<unsigned, 4> kCodeBits{4, 4, 3, 2};
  constexpr std::array<unsigned, 4> kScaleFactors{3, 2, 1, 2};
  constexpr unsigned kTriplets = 12;
  constexpr unsigned kScaleFactorBits = 6;
  constexpr unsigned kJointStereo = 1;
  // Encoders hand out bits until the next step no longer fits; this leaves room for that and for ancillary data.
  constexpr std::size_t kMostSpareBits = 128;

  const unsigned channels = frame.is_mono ? 1 : 2;
  const unsigned subbands = frame.sample_rate == 48000 || frame.bit_rate / channels <= 80000 ? 27 : 30;
  const unsigned shared_from = bytes[3] >> 6 == kJointStereo ? 4 * ((bytes[3] >> 4 & 3U) + 1) : subbands;
  BitFields bits{bytes};
  bits.skip(8 * (kAudioHeaderBytes + (frame.has_crc ? kAudioCrcBytes : 0)));
  std::size_t needed = 0;
  unsigned used = 0;
  for (unsigned subband = 0, group = 0; subband < subbands; ++subband) {
    if (subband == kGroupEnds[group]) ++group;
    const unsigned coded = subband < shared_from ? channels : 1;
    for (unsigned channel = 0; channel < coded; ++channel) {
      const std::uint32_t code = bits.next(kCodeBits[group]);

      needed += kTriplets * kTripletBits[group][code];
      if (code != 0) used += channels / coded;
    }
  }
  for (unsigned index = 0; index < used; ++index) needed += kScaleFactorBits * kScaleFactors[bits.next(2)];
  needed += bits.bits_read();
  return needed <= 8 * frame.length && needed + kMostSpareBits >= 8 * frame.length;
}

}  // namespace

std::uint32_t AudioFrame::padding_bytes() const {
  if (!is_padded) return 0;
  return layer == 1 ? 4 : 1;
}

std::uint32_t AudioFrame::side_bytes() const {
  if (layer != 3) return 0;
  if (is_mpeg1) return is_mono ? 17 : 32;
  return is_mono ? 9 : 17;
}

std::uint32_t AudioFrame::front_bytes() const {
  return std::uint32_t{kAudioHeaderBytes} + (has_crc ? kAudioCrcBytes : 0) + side_bytes();
}

std::optional<AudioFrame> parse_audio_frame(Bytes bytes) {
  constexpr std::array<std::uint32_t, 3> kRates{44100, 48000, 32000};
  constexpr std::array<std::uint32_t, 4> kRateDivisors{4, 0, 2, 1};
  BitFields bits{bytes};
  if (bytes.size() < kAudioHeaderBytes || bits.next(11) != 0x7FF) return {};
  const std::uint32_t divisor = kRateDivisors[bits.next(2)];
  AudioFrame frame{.layer = 4 - bits.next(2), .is_mpeg1 = divisor == 1};
  if (frame.layer == 4) return parse_adts(bytes);
  frame.has_crc = bits.next(1) == 0;
  const std::uint32_t bit_rate = bits.next(4);
  const std::uint32_t rate = bits.next(2);
  frame.is_padded = bits.next(1) == 1;
  bits.skip(1);
  frame.is_mono = bits.next(2) == 3;
  if (divisor == 0 || bit_rate == kAudioBitRates[0].size() || rate == kRates.size()) return {};
  frame.sample_rate = kRates[rate] / divisor;
  const std::size_t row = frame.is_mpeg1 ? frame.layer - 1 : 2 + std::min(frame.layer, 2U);
  frame.bit_rate = 1000U * kAudioBitRates[row][bit_rate];
  if (frame.bit_rate == 0) return frame;
  // The samples in a frame, over the bits in a slot.
  std::uint32_t factor = 144;
  if (frame.layer == 1) factor = 12;
  if (frame.layer == 3 && !frame.is_mpeg1) factor = 72;
  frame.length = factor * frame.bit_rate / frame.sample_rate * (frame.layer == 1 ? 4 : 1) + frame.padding_bytes();
  frame.remainder = factor * frame.bit_rate % frame.sample_rate;
  if (frame.length < frame.front_bytes()) return {};
  return frame;
}

SideInfo parse_side_info(const AudioFrame& frame, Bytes bytes) {
  constexpr std::uint32_t kMostPairs = 288;
  const unsigned channels = frame.is_mono ? 1 : 2;
  BitFields bits{part_of(bytes, frame.front_bytes() - frame.side_bytes())};
  SideInfo side{.reaches_back = bits.next(frame.is_mpeg1 ? 9 : 8)};
  // Private bits, and which scale factors the granules share.
  bits.skip(frame.is_mpeg1 ? 7 + 2 * channels : channels);
  std::uint32_t data_bits = 0;
  for (unsigned part = 0; part < (frame.is_mpeg1 ? 2 * channels : channels); ++part) {
    data_bits += bits.next(12);
    if (bits.next(9) > kMostPairs) side.is_legal = false;
    side.gain = std::max(side.gain, bits.next(8));
    bits.skip(frame.is_mpeg1 ? 4 : 9);  // scale factor sizes
    const bool switches_window = bits.next(1) == 1;
    if (bits.next(2) == 0 && switches_window) side.is_legal = false;
    bits.skip(frame.is_mpeg1 ? 23 : 22);  // tables, regions and flags
  }
  side.data_bytes = (data_bits + 7) / 8;
  return side;
}

bool has_right_crc(const AudioFrame& frame, Bytes bytes) {
  constexpr HeaderField kCrc{kAudioHeaderBytes, kAudioCrcBytes};
  const std::uint16_t of_header = frame_crc16(part_of(bytes, 2, 2), 0xFFFF);
  return frame_crc16(part_of(bytes, kCrc.end(), frame.side_bytes()), of_header) == kCrc.big(bytes);
}

std::optional<StreamCounts> parse_stream_counts(const AudioFrame& frame, Bytes bytes) {
  constexpr std::size_t kVbriOffset = 36;
  constexpr HeaderField kVbriBytes{kVbriOffset + 10, 4};
  constexpr HeaderField kVbriFrames{kVbriOffset + 14, 4};
  constexpr HeaderField kXingFlags{4, 4};
  constexpr HeaderField kLameMusicCrc{32, 2};
  constexpr std::array<std::size_t, 4> kXingFieldBytes{4, 4, 100, 4};
  if (frame.layer != 3) return {};
  if (holds(bytes, kVbriOffset, "VBRI")) return StreamCounts{kVbriFrames.big(bytes), kVbriBytes.big(bytes)};
  // LAME leaves no room for a CRC here.
  Bytes xing = part_of(bytes, kAudioHeaderBytes + frame.side_bytes());
  if (!holds(xing, 0, "Xing") && !holds(xing, 0, "Info")) xing = part_of(bytes, frame.front_bytes());
  if (!holds(xing, 0, "Xing") && !holds(xing, 0, "Info")) return {};
  std::array<std::uint64_t, kXingFieldBytes.size()> values{};
  std::size_t offset = kXingFlags.end();
  for (std::size_t index = 0; index < values.size(); ++index) {
    if ((kXingFlags.big(xing) >> index & 1) == 0) continue;
    values[index] = HeaderField{offset, 4}.big(xing);
    offset += kXingFieldBytes[index];
  }
  StreamCounts counts{values[0], values[1]};
  const Bytes lame = part_of(xing, offset);
  const bool is_lame = holds(lame, 0, "LAME") || holds(lame, 0, "Lav") || holds(lame, 0, "L3.");
  if (is_lame && lame.size() >= kLameMusicCrc.end() && kLameMusicCrc.big(lame) != 0) {
    counts.music_crc = static_cast<std::uint16_t>(kLameMusicCrc.big(lame));
  }
  return counts;
}

std::uint32_t measure_free_frame(const AudioFrame& frame, Bytes bytes) {
  for (std::uint32_t length = frame.front_bytes() + frame.padding_bytes(); length < bytes.size(); ++length) {
    if (bytes[length] != 0xFF) continue;
    const auto next = parse_audio_frame(bytes.subspan(length));
    if (next && next->is_like(frame) && next->is_mono == frame.is_mono && next->has_crc == frame.has_crc) return length;
  }
  return 0;
}

bool starts_counted_mp3(Bytes head) {
  const auto frame = parse_audio_frame(head);
  return frame && parse_stream_counts(*frame, head);
}

bool starts_bare_mp3(Bytes head) {
  const auto frame = parse_audio_frame(head);
  if (!frame || frame->layer == 0 || head.size() < kAudioFrontBytes) return false;
  // Emphasis is all but extinct in real files, and three quarters of noise has it.
  constexpr unsigned kEmphasis = 3;
  if ((head[3] & kEmphasis) != 0) return false;
  // Quiet PCM is full of 0xFF, and so of headers of layer I and of the free format; it also repeats itself.
  if (frame->layer != 3 && (frame->length == 0 || (frame->layer == 1 && !frame->has_crc))) return false;
  const std::uint32_t length = frame->length != 0 ? frame->length : measure_free_frame(*frame, head);
  if (length == 0) return false;
  const SideInfo side = parse_side_info(*frame, head);
  if (frame->layer == 3) {
    if (!side.is_legal || side.reaches_back != 0 || side.data_bytes + frame->front_bytes() > length) return false;
    if (frame->length == 0 && side.gain == 0) return false;
    if (frame->has_crc) return has_right_crc(*frame, head);
  }
  if (length + kAudioHeaderBytes <= head.size()) {
    const auto next = parse_audio_frame(head.subspan(length));
    return next && next->is_like(*frame) && next->is_mono == frame->is_mono &&
           (frame->layer == 3 || next->bit_rate == frame->bit_rate);
  }
  if (frame->layer == 2) return frame->is_mpeg1 && fills_layer2_frame(*frame, head);
  return frame->layer == 3 && frame->is_mpeg1 && !is_zero(head.subspan(kAudioHeaderBytes, frame->side_bytes()));
}

}  // namespace fatinspect::content
