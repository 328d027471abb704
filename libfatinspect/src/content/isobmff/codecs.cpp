// Sample entries, which name a track's codec and hold its settings.
#include "content/isobmff/index.hpp"
#include "content/isobmff/slices.hpp"

namespace fatinspect::content::iso {
namespace {

/// Takes the tag and length of an MPEG-4 descriptor.
std::uint8_t enter_descriptor(Fields& fields) {
  constexpr std::uint8_t kMoreFollows = 0x80;
  const std::uint8_t tag = fields.u8();
  for (int left = 4; left > 0; --left) {
    if ((fields.u8() & kMoreFollows) == 0) break;
  }
  return tag;
}

Codec codec_in_esds(Bytes esds) {
  enum : std::uint8_t { kStream = 3, kDecoder = 4, kSpecific = 5 };
  enum : std::uint8_t { kMpeg4Visual = 0x20, kMpeg4Audio = 0x40, kJpeg = 0x6C };
  enum : std::uint8_t { kLowComplexity = 2, kHighEfficiency = 5, kHighEfficiency2 = 29 };
  constexpr std::size_t kBufferAndRateBytes = 12;
  Fields fields{esds};
  fields.version();
  if (enter_descriptor(fields) != kStream) return Codec::unknown;
  fields.skip(2);
  const bool has_optional_fields = fields.u8() >> 5 != 0;
  if (has_optional_fields || enter_descriptor(fields) != kDecoder) return Codec::unknown;
  const std::uint8_t object = fields.u8();
  if (object == kMpeg4Visual) return Codec::mpeg4;
  if (object == kJpeg) return Codec::jpeg;
  fields.skip(kBufferAndRateBytes);
  if (object != kMpeg4Audio || enter_descriptor(fields) != kSpecific) return Codec::unknown;
  const int profile = fields.u8() >> 3;
  const bool is_aac = profile == kLowComplexity || profile == kHighEfficiency || profile == kHighEfficiency2;
  return is_aac ? Codec::aac : Codec::unknown;
}

void read_esds(Bytes entry, CodecSettings& settings) {
  const Bytes esds = search_box(entry, "esds");
  settings.configuration.assign(esds.begin(), esds.end());
  settings.codec = codec_in_esds(esds);
}

void read_video_entry(const Box& entry, CodecSettings& settings) {
  constexpr std::size_t kWidthAt = 24;
  constexpr std::size_t kBoxesAt = 78;
  Fields fields{part(entry.body, kWidthAt)};
  settings.width = fields.u16();
  settings.height = fields.u16();
  const Bytes boxes = part(entry.body, kBoxesAt);
  if (is_one_of(entry.type, "avc1 avc3 dva1 dvav")) read_configuration({"avcC", search_box(boxes, "avcC")}, settings);
  if (is_one_of(entry.type, "hvc1 hev1 dvh1 dvhe")) read_configuration({"hvcC", search_box(boxes, "hvcC")}, settings);
  if (entry.type == "av01") read_configuration({"av1C", search_box(boxes, "av1C")}, settings);
  if (entry.type == "mp4v") read_esds(boxes, settings);
  if (is_one_of(entry.type, "apch apcn apcs apco ap4h ap4x")) settings.codec = Codec::prores;
  if (is_one_of(entry.type, "s263 h263")) settings.codec = Codec::h263;
  if (is_one_of(entry.type, "jpeg mjpa MJPG")) settings.codec = Codec::jpeg;
  // The first track of a CR3 file is the picture at full size.
  if (entry.type == "CRAW" && !search_box(boxes, "JPEG").empty()) settings.codec = Codec::jpeg;
}

void read_sound_entry(const Box& entry, CodecSettings& settings) {
  constexpr std::size_t kVersionAt = 8;
  constexpr std::size_t kChannelsAt = 16;
  constexpr std::size_t kVersion2ChannelsAt = 40;
  enum : std::uint32_t { kFloat = 1, kBigEndian = 2 };
  Fields fields{part(entry.body, kChannelsAt)};
  settings.channels = fields.u16();
  std::uint32_t bits = fields.u16();
  std::uint32_t flags = entry.type == "sowt" ? 0U : kBigEndian;
  if (Fields{part(entry.body, kVersionAt)}.u16() == 2) {
    fields = Fields{part(entry.body, kVersion2ChannelsAt)};
    settings.channels = static_cast<std::uint16_t>(fields.u32());
    fields.skip(4);
    bits = fields.u32();
    flags = fields.u32();
  } else if (is_one_of(entry.type, "in24 in32")) {
    bits = entry.type == "in24" ? 24 : 32;
    if (big_endian(search_box(entry.body, "enda")) != 0) flags = 0;
  }
  if (entry.type == "mp4a") read_esds(entry.body, settings);
  if (is_one_of(entry.type, "samr sawb")) settings.codec = Codec::amr;
  constexpr std::uint16_t kMostChannels = 16;
  if (is_one_of(entry.type, "sowt twos lpcm in24 in32") && (flags & kFloat) == 0 && settings.channels != 0 &&
      settings.channels <= kMostChannels && (bits == 16 || bits == 24 || bits == 32)) {
    settings.codec = Codec::pcm;
    settings.pcm_bytes = static_cast<std::uint8_t>(bits / 8);
    settings.is_big_endian = (flags & kBigEndian) != 0;
  }
}

}  // namespace

void read_configuration(const Box& box, CodecSettings& settings) {
  constexpr std::size_t kH264LengthAt = 4;
  constexpr std::size_t kHevcLengthAt = 21;
  settings.configuration.assign(box.body.begin(), box.body.end());
  if (box.type == "av1C") {
    settings.codec = Codec::av1;
    return;
  }
  const bool is_h264 = box.type == "avcC";
  const std::size_t length_at = is_h264 ? kH264LengthAt : kHevcLengthAt;
  // With no such record the samples are in the form of a byte stream, and have no lengths.
  if (box.body.size() <= length_at || (is_h264 && box.body[0] != 1)) return;
  settings.codec = is_h264 ? Codec::h264 : Codec::hevc;
  settings.length_bytes = static_cast<std::uint8_t>((box.body[length_at] & 3) + 1);
  settings.slices = read_slice_layout(settings);
}

CodecSettings read_sample_entry(const Box& entry, Track::Kind kind) {
  CodecSettings settings;
  settings.format = entry.type;
  settings.entry.assign(entry.body.begin(), entry.body.end());
  if (kind == Track::Kind::video) read_video_entry(entry, settings);
  if (kind == Track::Kind::sound) read_sound_entry(entry, settings);
  if (entry.type == "gpmd") settings.codec = Codec::gpmf;
  if (is_one_of(entry.type, "tx3g text")) settings.codec = Codec::text;
  return settings;
}

}  // namespace fatinspect::content::iso
