#include "content/isobmff/samples.hpp"

#include <bitset>
#include <cmath>

#include "content/format.hpp"

namespace fatinspect::content::iso {
namespace {

using namespace std::string_view_literals;

constexpr std::uint8_t kForbiddenBit = 0x80;

std::optional<Unit> read_nal_unit(const CodecSettings& settings, Bytes head, std::uint64_t room) {
  if (room <= settings.length_bytes) return Unit{room, Unit::Kind::padding};
  Fields fields{head};
  const std::uint64_t length = fields.number(settings.length_bytes);
  if (length == 0) {
    if (is_zero(head)) return Unit{room, Unit::Kind::padding};
    return Unit{settings.length_bytes, Unit::Kind::padding};
  }
  const std::uint8_t first = fields.u8();
  if (length > room - settings.length_bytes || (first & kForbiddenBit) != 0) return {};
  bool is_slice = false;
  if (settings.codec == Codec::h264) {
    const int type = first & 0x1F;
    is_slice = type == 1 || type == 5;
  } else {
    const int type = first >> 1;
    is_slice = type <= 9 || (type >= 16 && type <= 21);
    const int temporal_layer_from_1 = fields.u8() & 7;
    if (is_slice && temporal_layer_from_1 == 0) return {};
  }
  return Unit{settings.length_bytes + length, is_slice ? Unit::Kind::picture : Unit::Kind::other};
}

std::optional<Unit> read_obu(Bytes head, std::uint64_t room) {
  enum : std::uint8_t { kReserved = 1, kHasSize = 2, kHasExtension = 4 };
  enum { kTileGroup = 4, kFrame = 6, kTileList = 8, kPadding = 15 };
  Fields fields{head};
  const std::uint8_t first = fields.u8();
  const int type = first >> 3;
  if ((first & kReserved) != 0 || type == 0 || (type > kTileList && type != kPadding)) return {};
  const Unit::Kind kind = type == kTileGroup || type == kFrame ? Unit::Kind::picture : Unit::Kind::other;
  if ((first & kHasSize) == 0) return Unit{room, kind, false};
  if ((first & kHasExtension) != 0) fields.skip(1);
  std::uint64_t size = 0;
  for (unsigned shift = 0; shift < 56; shift += 7) {
    const std::uint8_t byte = fields.u8();
    size |= std::uint64_t{byte & 0x7FU} << shift;
    if (byte < 0x80) break;
  }
  size += head.size() - fields.rest().size();
  if (fields.has_overrun() || size > room) return {};
  return Unit{size, kind};
}

bool starts_as_aac(const CodecSettings& settings, std::uint8_t first) {
  enum { kSingleChannel = 0, kChannelPair = 1, kData = 4, kProgram = 5, kFill = 6 };
  const int element = first >> 5;
  const int tag = first >> 1 & 0xF;
  if (element == kFill) return true;
  // Many writers call all sound stereo in the sample entry, so only one channel is taken at its word.
  if (element == kChannelPair) return tag == 0 && settings.channels != 1;
  return tag == 0 && (element == kSingleChannel || element == kData || element == kProgram);
}

/// Whether `bytes` hold a run of zeros that the escaping of NAL units rules out. Some phones leave start codes between
/// the slices of a picture, and some cameras fill a picture up with zeros; both pass.
bool breaks_escaping(Bytes bytes) {
  const std::string_view text = as_text(bytes);
  for (std::size_t at = text.find("\0\0"sv); at != std::string_view::npos; at = text.find("\0\0"sv, at)) {
    const std::size_t after = text.find_first_not_of('\0', at);
    if (after == std::string_view::npos || after + 1 == text.size()) return false;
    const bool is_start_code = bytes[after] == 1 && bytes[after + 1] != 0 && (bytes[after + 1] & kForbiddenBit) == 0;
    if (!is_start_code && (after - at > 2 || bytes[after] < 3)) return true;
    at = after;
  }
  return false;
}

/// The log odds that `bytes` are from a JPEG scan, in which 0 follows each 0xFF.
float odds_of_jpeg(Bytes bytes) {
  constexpr float kEachStuffedByte = 5.5F;  // ln 256
  constexpr float kPrior = -10;
  float odds = kPrior;
  for (std::size_t at = 0; at + 1 < bytes.size(); ++at) {
    if (bytes[at] != 0xFF) continue;
    const bool is_restart = (bytes[at + 1] & 0xF8) == 0xD0;
    if (bytes[at + 1] == 0) {
      odds += kEachStuffedByte;
    } else if (!is_restart) {
      return 0;
    }
  }
  return odds > 0 && texture_of(bytes) == Texture::dense ? odds : 0;
}

/// A flat picture can code to a few printable bytes over and over, but not to many different ones.
bool is_varied_text(Bytes bytes) {
  constexpr std::size_t kLeastBytes = 256;
  constexpr std::size_t kLeastCharacters = 12;
  if (bytes.size() < kLeastBytes || !is_text(bytes) || !is_ascii(bytes)) return false;
  std::bitset<256> seen;
  for (const std::uint8_t byte : bytes) seen.set(byte);
  return seen.count() >= kLeastCharacters;
}

}  // namespace

std::optional<Unit> read_unit(const CodecSettings& settings, Bytes head, std::uint64_t room) {
  if (settings.codec == Codec::av1) return read_obu(head, room);
  if (settings.codec != Codec::prores) return read_nal_unit(settings, head, room);
  if (!holds(head, 4, "icpf") || Fields{head}.u32() > room) return {};
  return Unit{room, Unit::Kind::other, Fields{head}.u32() == room};
}

std::optional<bool> starts_as_usual(const CodecSettings& settings, Bytes head, std::uint32_t size) {
  if (head.size() < 3) return {};
  switch (settings.codec) {
    case Codec::jpeg: return holds(head, 0, "\xFF\xD8\xFF");
    case Codec::mpeg4: return holds(head, 0, "\0\0\1"sv);
    case Codec::h263: return holds(head, 0, "\0\0"sv) && head[2] >> 2 == 0x20;
    case Codec::aac: return starts_as_aac(settings, head[0]);
    // Padding bits of 0 around the frame's type, and the mark of a good frame.
    case Codec::amr: return (head[0] & 0x87) == 4;
    case Codec::gpmf: return holds(head, 0, "DEVC");
    case Codec::text: return Fields{head}.u16() + 2U <= size && !is_zero(head);
    default: return {};
  }
}

bool ends_as_aac(Bytes tail) {
  // Three bits of 1, then zeros up to the end of the byte.
  if (tail.size() != 2 || tail[1] == 0) return false;
  const std::uint64_t bits = big_endian(tail);
  return (bits >> std::countr_zero(bits) & 7) == 7;
}

Interior judge_interior(Codec codec, Bytes before, Bytes bytes, bool is_padded) {
  constexpr std::size_t kLeastBlankBytes = 16;
  constexpr float kLargestMisfit = 30;
  if (bytes.size() < kLeastBlankBytes) return {};
  if (is_uniform(bytes) && (bytes[0] == 0 || bytes[0] == 0xFF)) {
    // Padding, or a picture in which nothing moves, would hardly begin just where a cluster does.
    const bool began_earlier = !before.empty() && is_uniform(before) && before[0] == bytes[0];
    return {.is_impossible = !began_earlier && !is_padded, .is_padding = began_earlier};
  }
  return {.is_impossible = (has_nal_units(codec) && breaks_escaping(bytes)) || is_varied_text(bytes),
          .is_padding = is_zero(bytes.last(kLeastBlankBytes)),
          .misfit = std::min(odds_of_jpeg(bytes), kLargestMisfit)};
}

Steps measure_steps(const CodecSettings& settings, Bytes bytes) {
  constexpr float kFullScale = 32768;
  const std::size_t frame_bytes = std::size_t{settings.channels} * settings.pcm_bytes;
  const auto value_at = [&](std::size_t at) {
    const std::uint64_t top = settings.is_big_endian ? big_endian(bytes.subspan(at, 2))
                                                     : little_endian(bytes.subspan(at + settings.pcm_bytes - 2, 2));
    return static_cast<float>(static_cast<std::int16_t>(top)) / kFullScale;
  };
  Steps steps;
  float count = 0;
  for (std::size_t at = frame_bytes; at + frame_bytes <= bytes.size(); at += frame_bytes) {
    const float step = std::abs(value_at(at) - value_at(at - frame_bytes));
    steps.mean += step;
    steps.largest = std::max(steps.largest, step);
    ++count;
  }
  if (count > 0) steps.mean /= count;
  return steps;
}

}  // namespace fatinspect::content::iso
