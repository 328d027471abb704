// Settings from the index of a whole recording.
#include <map>

#include "recovery/repair/settings.hpp"

namespace fatinspect::repair {
namespace {

namespace iso = content::iso;

std::vector<Buffer> read_parameter_sets(const iso::CodecSettings& settings) {
  constexpr std::size_t kH264SetsAt = 5;
  constexpr std::size_t kHevcSetsAt = 22;
  const bool is_h264 = settings.codec == Codec::h264;
  iso::Fields fields{iso::part(settings.configuration, is_h264 ? kH264SetsAt : kHevcSetsAt)};
  std::vector<Buffer> sets;
  const auto take = [&](unsigned count) {
    for (; count > 0 && !fields.has_overrun(); --count) {
      const Bytes set = fields.bytes(fields.u16());
      if (!set.empty()) sets.emplace_back(set.begin(), set.end());
    }
  };
  if (is_h264) {
    take(fields.u8() & 0x1FU);
    take(fields.u8());
    return sets;
  }
  for (unsigned arrays = fields.u8(); arrays > 0; --arrays) {
    fields.skip(1);  // the type of its units
    take(fields.u16());
  }
  return sets;
}

/// The AudioSpecificConfig in an esds box that has been found to describe AAC.
Bytes find_specific_config(Bytes esds) {
  constexpr std::size_t kStreamFieldBytes = 3;
  constexpr std::size_t kDecoderFieldBytes = 13;
  iso::Fields fields{esds};
  const auto enter_descriptor = [&] {
    fields.skip(1);  // its tag
    std::uint32_t length = 0;
    for (int left = 4; left > 0; --left) {
      const std::uint8_t byte = fields.u8();
      length = length << 7 | (byte & 0x7FU);
      if (byte < 0x80) break;
    }
    return length;
  };
  fields.version();
  enter_descriptor();
  fields.skip(kStreamFieldBytes);
  enter_descriptor();
  fields.skip(kDecoderFieldBytes);
  return fields.bytes(enter_descriptor());
}

/// The size that all chunks of a track but the first and the last have, or 0.
std::uint32_t common_chunk_bytes(const iso::Index& index, std::size_t track) {
  std::vector<std::uint32_t> sizes;
  for (const iso::Sample& sample : index.samples) {
    if (sample.track == track) sizes.push_back(sample.size);
  }
  if (sizes.size() < 3) return 0;
  const auto inner = std::span{sizes}.subspan(1, sizes.size() - 2);
  return std::ranges::min(inner) == std::ranges::max(inner) ? inner.front() : 0;
}

std::optional<SoundSettings> read_sound(const iso::Index& index) {
  // Its length must fit the one byte that is written for it.
  constexpr std::size_t kLongestConfig = 64;
  for (std::size_t number = 0; number < index.tracks.size(); ++number) {
    const iso::Track& track = index.tracks[number];
    if (track.kind != iso::Track::Kind::sound || track.codec_count == 0 || track.timescale == 0) continue;
    const iso::CodecSettings& settings = *index.codecs[track.first_codec];
    if (settings.codec == Codec::pcm) {
      return SoundSettings{.entry = {settings.format, settings.entry},
                           .rate = track.timescale,
                           .pcm = settings,
                           .chunk_bytes = common_chunk_bytes(index, number)};
    }
    if (settings.codec != Codec::aac) continue;
    const Bytes config = find_specific_config(settings.configuration);
    const std::optional<AacFormat> format = read_aac_format(config);
    if (format && config.size() <= kLongestConfig) return make_aac_settings(*format, config);
  }
  return {};
}

/// The duration that most frames have, or else their mean.
std::optional<FrameRate> read_rate(Bytes moov, std::size_t track_number, const iso::Track& track) {
  std::vector<iso::Box> tracks = iso::boxes_in(moov);
  std::erase_if(tracks, [](const iso::Box& box) { return box.type != "trak"; });
  iso::Fields fields{iso::find_box(tracks.at(track_number).body, {"mdia", "minf", "stbl", "stts"})};
  fields.version();
  std::map<std::uint32_t, std::uint64_t> frames_by_ticks;
  std::uint64_t frames = 0;
  for (std::uint32_t rows = fields.u32(); rows > 0 && !fields.has_overrun(); --rows) {
    const std::uint32_t count = fields.u32();
    frames_by_ticks[fields.u32()] += count;
    frames += count;
  }
  FrameRate rate{track.timescale, frames == 0 ? track.default_ticks : static_cast<std::uint32_t>(track.ticks / frames)};
  for (const auto& [ticks, count] : frames_by_ticks) {
    if (2 * count > frames) rate.frame_ticks = ticks;
  }
  if (rate.timescale == 0 || rate.frame_ticks == 0) return {};
  return rate;
}

}  // namespace

Outline read_outline(const Source& file) {
  // An index comes before the fragments that it describes, and other files have a handful of boxes.
  constexpr unsigned kMostBoxes = 4096;
  Outline outline;
  Buffer scratch;
  std::uint64_t position = 0;
  for (unsigned count = 0; count < kMostBoxes && !(outline.index && outline.media); ++count) {
    const Bytes head = file.view(position, iso::kLongBoxHeaderBytes, scratch);
    const std::optional<iso::BoxHeader> header = iso::read_box_header(head);
    const bool is_media = holds(head, 4, "mdat");
    if (position == 0 && !is_media && !(header && iso::is_one_of(header->type, "ftyp wide free skip moov"))) break;
    // Until a recording is closed, the size of its mdat is 0, that of an empty box, or any stand-in.
    const bool is_long = big_endian(iso::part(head, 0, 4)) == 1;
    const std::uint64_t body = position + (is_long ? iso::kLongBoxHeaderBytes : iso::kBoxHeaderBytes);
    if (is_media && !outline.media && body <= file.size()) outline.media = Span{body, file.size()};
    if (!header || header->size == 0) break;
    const std::uint64_t end = position + header->size;
    if (header->type == "moov" && outline.media && position > outline.media->from) outline.media->to = position;
    if (end > file.size()) break;
    if (header->type == "moov" && !outline.index) outline.index = Span{body, end};
    if (header->type == "meta" && !outline.media) outline.has_items = true;
    position = end;
  }
  return outline;
}

std::optional<Model> read_model(const Source& file, std::string name) {
  const std::optional<Span> place = read_outline(file).index;
  if (!place || place->to - place->from > iso::kLargestIndexBytes) return {};
  Buffer scratch;
  const Bytes moov = file.view(place->from, place->to - place->from, scratch);
  iso::Index index;
  // The tracks in front of a damaged table still tell their settings.
  static_cast<void>(iso::read_movie(moov, 0, index));
  for (std::size_t number = 0; number < index.tracks.size(); ++number) {
    const iso::Track& track = index.tracks[number];
    if (track.kind != iso::Track::Kind::video || track.codec_count == 0) continue;
    const iso::CodecSettings& settings = *index.codecs[track.first_codec];
    const bool has_units = settings.codec == Codec::h264 || settings.codec == Codec::hevc;
    if (has_units ? settings.length_bytes != kLengthBytes : settings.codec != Codec::jpeg) continue;
    Model model{.name = std::move(name),
                .video = {settings.codec, {settings.format, settings.entry}, {settings.width, settings.height}},
                .sound = read_sound(index),
                .rate = read_rate(moov, number, track)};
    if (has_units) model.video.parameter_sets = read_parameter_sets(settings);
    std::uint64_t frames = 0;
    for (const iso::Sample& sample : index.samples) {
      if (sample.track != number) continue;
      if (frames++ == 0) model.opening = read_opening(file, sample.offset, settings.codec);
      model.mean_frame_bytes += sample.size;
    }
    model.mean_frame_bytes /= std::max<std::uint64_t>(frames, 1);
    return model;
  }
  return {};
}

}  // namespace fatinspect::repair
