// Settings from the frames themselves, and the sample entries that hold them.
#include "recovery/repair/settings.hpp"

#include "recovery/repair/boxes.hpp"

namespace fatinspect::repair {
namespace {

/// Key frames come every few seconds, which at 100 Mbit/s is this far apart.
constexpr std::uint64_t kSearchedForSets = 48 << 20;
/// Bounds the work on bytes that are made to look like parameter sets.
constexpr unsigned kMostFalseSets = 1 << 16;
constexpr std::size_t kMostSetsInARow = 16;
/// A camera may put a header of its own, and some sound, in front of the first picture.
constexpr std::uint64_t kSearchedForJpeg = 256 << 10;

BoxBody start_sample_entry() { return BoxBody{}.zeros(6).u16(1); }

BoxBody start_video_entry(PictureSize size) {
  constexpr std::uint32_t kDotsAnInch = 72 << 16;
  constexpr std::size_t kCompressorNameBytes = 32;
  constexpr std::uint16_t kColourDepth = 24;
  BoxBody body = start_sample_entry();
  body.zeros(16).u16(size.width).u16(size.height).u32(kDotsAnInch).u32(kDotsAnInch).zeros(4);
  return body.u16(1).zeros(kCompressorNameBytes).u16(kColourDepth).u16(UINT16_MAX);
}

/// The number of the sets whose first byte has `type` under `mask`, in `count_bytes`, and then each after its length.
void add_sets(BoxBody& body, const std::vector<Buffer>& sets, unsigned mask, unsigned type, unsigned count_bytes,
              unsigned reserved_bits) {
  const auto is_wanted = [&](const Buffer& set) { return (set[0] & mask) == type; };
  body.number(reserved_bits | static_cast<unsigned>(std::ranges::count_if(sets, is_wanted)), count_bytes);
  for (const Buffer& set : sets) {
    if (is_wanted(set)) body.u16(set.size()).add(set);
  }
}

// Reserved bits in both records are ones.

BoxBody make_avcc(const std::vector<Buffer>& sets, const PictureFormat& format) {
  enum : unsigned { kTypeMask = 0x1F, kSequenceSet = 7, kPictureSet = 8 };
  constexpr std::uint8_t kFirstHighProfile = 100;
  // A picture set is only taken after its sequence set, so the first is one of those.
  const Bytes profile_and_level = Bytes{sets.front()}.subspan(1, 3);
  BoxBody body;
  body.u8(1).add(profile_and_level).u8(0xFC | (kLengthBytes - 1));
  add_sets(body, sets, kTypeMask, kSequenceSet, 1, 0xE0);
  add_sets(body, sets, kTypeMask, kPictureSet, 1, 0);
  if (profile_and_level[0] < kFirstHighProfile) return body;
  return body.u8(0xFC | format.chroma_format)
      .u8(0xF8 | format.extra_luma_bits)
      .u8(0xF8 | format.extra_chroma_bits)
      .u8(0);
}

BoxBody make_hvcc(const std::vector<Buffer>& sets, const PictureFormat& format) {
  constexpr std::array<unsigned, 3> kSetTypes{32, 33, 34};
  BoxBody body;
  body.u8(1).add(format.profile).u16(0xF000).u8(0xFC).u8(0xFC | format.chroma_format);
  body.u8(0xF8 | format.extra_luma_bits).u8(0xF8 | format.extra_chroma_bits).u16(0).u8(kLengthBytes - 1);
  body.u8(kSetTypes.size());
  for (const unsigned type : kSetTypes) add_sets(body.u8(type), sets, 0x7E, type << 1, 2, 0);
  return body;
}

/// The unit whose length stands at `position`, if it is no longer than a parameter set.
Bytes small_unit_at(const Source& file, std::uint64_t position, Buffer& scratch) {
  const std::uint64_t size = big_endian(file.view(position, kLengthBytes, scratch));
  if (size > kLargestParameterSet) return {};
  const Bytes unit = file.view(position + kLengthBytes, size, scratch);
  return unit.size() == size ? unit : Bytes{};
}

std::optional<VideoSettings> read_sets_at(const Source& file, std::uint64_t position, Codec codec, Buffer& scratch) {
  const std::unique_ptr<Syntax> syntax = make_syntax(codec);
  VideoSettings video{.codec = codec};
  while (video.parameter_sets.size() < kMostSetsInARow) {
    const Bytes unit = small_unit_at(file, position, scratch);
    if (syntax->role_of(unit) != Role::parameters || !syntax->add_parameters(unit)) break;
    video.parameter_sets.emplace_back(unit.begin(), unit.end());
    position += kLengthBytes + unit.size();
  }
  if (!syntax->is_complete()) return {};
  const PictureFormat& format = syntax->format();
  video.size = {format.width, format.height};
  BoxBody entry = start_video_entry(video.size);
  if (codec == Codec::h264) {
    video.entry = {"avc1", entry.box("avcC", make_avcc(video.parameter_sets, format)).bytes()};
  } else {
    video.entry = {"hvc1", entry.box("hvcC", make_hvcc(video.parameter_sets, format)).bytes()};
  }
  return video;
}

std::optional<VideoSettings> find_jpeg_settings(const Source& file, Span media) {
  Budget budget{kSearchedForJpeg};
  const std::uint64_t limit = std::min(media.to, media.from + kSearchedForJpeg);
  const std::uint64_t first = make_jpeg_reader(file, media.to, budget)->next_candidate(media.from, limit);
  const std::optional<PictureSize> size = first < limit ? read_jpeg_size(file, first) : std::nullopt;
  if (!size) return {};
  return VideoSettings{.codec = Codec::jpeg, .entry = {"jpeg", start_video_entry(*size).bytes()}, .size = *size};
}

}  // namespace

std::optional<VideoSettings> find_settings_in_stream(const Source& file, Span media, Codec codec) {
  if (codec == Codec::jpeg) return find_jpeg_settings(file, media);
  const std::unique_ptr<Syntax> syntax = make_syntax(codec);
  const std::uint64_t limit = std::min(media.to, media.from + kSearchedForSets);
  Buffer scratch;
  unsigned false_sets = 0;
  for (std::uint64_t at = media.from; false_sets < kMostFalseSets; ++at) {
    at = find_unit(file, {at, limit}, *syntax, scratch);
    if (at >= limit) break;
    if (syntax->role_of(small_unit_at(file, at, scratch)) != Role::parameters) continue;
    if (auto video = read_sets_at(file, at, codec, scratch)) return video;
    ++false_sets;
  }
  return {};
}

Buffer read_opening(const Source& file, std::uint64_t position, Codec codec) {
  if (codec == Codec::jpeg) return {};
  const std::unique_ptr<Syntax> syntax = make_syntax(codec);
  Buffer opening;
  Buffer scratch;
  while (opening.size() < kLargestParameterSet) {
    const Bytes unit = small_unit_at(file, position, scratch);
    const Role role = syntax->role_of(unit);
    if (role == Role::impossible || role == Role::slice) break;
    opening.insert(opening.end(), unit.begin(), unit.end());
    position += kLengthBytes + unit.size();
  }
  return opening;
}

std::unique_ptr<Syntax> syntax_of(const VideoSettings& video) {
  if (video.codec == Codec::jpeg) return {};
  std::unique_ptr<Syntax> syntax = make_syntax(video.codec);
  for (const Buffer& set : video.parameter_sets) {
    if (syntax->role_of(set) == Role::parameters) syntax->add_parameters(set);
  }
  if (!syntax->is_complete()) return {};
  return syntax;
}

SoundSettings make_aac_settings(AacFormat format, Bytes config) {
  enum : std::uint8_t { kStream = 3, kDecoder = 4, kSpecific = 5, kSynchronisation = 6 };
  enum : std::uint8_t { kMpeg4Audio = 0x40, kAudioStream = 0x15, kAsInMp4 = 2 };
  const auto descriptor = [](std::uint8_t tag, const BoxBody& body) {
    return BoxBody{}.u8(tag).u8(body.bytes().size()).add(body.bytes()).bytes();
  };
  BoxBody decoder;
  decoder.u8(kMpeg4Audio).u8(kAudioStream).number(kLargestAacFrame, 3).zeros(8);
  decoder.add(descriptor(kSpecific, BoxBody{}.add(config)));
  BoxBody stream;
  stream.zeros(3).add(descriptor(kDecoder, decoder)).add(descriptor(kSynchronisation, BoxBody{}.u8(kAsInMp4)));
  const std::uint32_t rate = kAacRates[format.rate_index];
  BoxBody entry = start_sample_entry();
  entry.zeros(8).u16(format.channels).u16(16).zeros(4).u16(rate <= UINT16_MAX ? rate : 0).zeros(2);
  entry.box("esds", BoxBody{}.version(0).add(descriptor(kStream, stream)));
  return {.entry = {"mp4a", entry.bytes()}, .rate = rate, .aac = format};
}

}  // namespace fatinspect::repair
