// The sample tables of moov and moof.
#include "content/isobmff/index.hpp"

namespace fatinspect::content::iso {
namespace {

constexpr std::uint64_t kFarthestOffset = std::uint64_t{1} << 48;

/// The rows of a table that starts with their number.
struct Rows {
  Bytes bytes;
  std::size_t row_bytes = 4;
  std::size_t count = 0;

  [[nodiscard]] Fields operator[](std::size_t row) const { return Fields{part(bytes, row * row_bytes, row_bytes)}; }
};

std::optional<Rows> rows_of(Bytes table, std::size_t row_bytes) {
  Fields fields{table};
  fields.version();
  const std::uint32_t count = fields.u32();
  if (fields.has_overrun() || count > fields.rest().size() / row_bytes) return {};
  return Rows{fields.rest(), row_bytes, count};
}

/// stsz, or the compact stz2.
struct Sizes {
  std::uint32_t common = 0;
  std::uint32_t count = 0;
  std::size_t bits = 32;
  Bytes table;

  [[nodiscard]] std::uint32_t of(std::uint64_t sample) const {
    if (common != 0) return common;
    if (bits == 4) return table[sample / 2] >> (sample % 2 == 0 ? 4 : 0) & 0xFU;
    return static_cast<std::uint32_t>(big_endian(table.subspan(sample * (bits / 8), bits / 8)));
  }
};

std::optional<Sizes> read_sizes(Bytes stbl) {
  const Bytes compact = find_box(stbl, {"stz2"});
  Fields fields{compact.empty() ? find_box(stbl, {"stsz"}) : compact};
  fields.version();
  Sizes sizes;
  if (compact.empty()) {
    sizes.common = fields.u32();
  } else {
    sizes.bits = fields.u32() & 0xFF;
    if (sizes.bits != 4 && sizes.bits != 8 && sizes.bits != 16) return {};
  }
  sizes.count = fields.u32();
  sizes.table = fields.rest();
  if (fields.has_overrun()) return {};
  if (sizes.common == 0 && divide_up(std::uint64_t{sizes.count} * sizes.bits, 8) > sizes.table.size()) return {};
  return sizes;
}

/// Runs through stts.
class DecodingClock {
 public:
  explicit DecodingClock(Rows rows) : rows_(rows) {}

  /// The ticks that the next `samples` take.
  std::uint64_t advance(std::uint64_t samples) {
    std::uint64_t ticks = 0;
    while (samples > 0 && (left_ > 0 || row_ < rows_.count)) {
      if (left_ == 0) {
        Fields row = rows_[row_++];
        left_ = row.u32();
        step_ = row.u32();
      }
      const std::uint64_t count = std::min(samples, left_);
      ticks += count * step_;
      left_ -= count;
      samples -= count;
    }
    return ticks;
  }

 private:
  Rows rows_;
  std::size_t row_ = 0;
  std::uint64_t left_ = 0;
  std::uint64_t step_ = 0;
};

/// Adds a sample to a track, and moves its clock on.
bool add_sample(Index& index, std::size_t track_number, std::uint32_t description, Span span, std::uint64_t ticks) {
  Track& track = index.tracks[track_number];
  const double seconds = static_cast<double>(track.ticks) / std::max<std::uint32_t>(track.timescale, 1);
  track.ticks += ticks;
  if (span.to == span.from || track.codec_count == 0) return true;
  if (span.from > kFarthestOffset || index.samples.size() >= kMostSamples) return false;
  const std::uint32_t codec = track.first_codec + std::clamp<std::uint32_t>(description, 1, track.codec_count) - 1;
  index.samples.push_back({.offset = span.from,
                           .size = static_cast<std::uint32_t>(std::min<std::uint64_t>(span.to - span.from, UINT32_MAX)),
                           .seconds = static_cast<float>(seconds),
                           .codec = static_cast<std::uint16_t>(codec),
                           .track = static_cast<std::uint16_t>(track_number)});
  return true;
}

/// How many samples of one size a table may list one by one. They take no room in it, so its size is no bound.
constexpr std::size_t kMostUnlistedSamples = 1 << 18;

/// Turns the tables of the last track in an index into samples.
class ChunkReader {
 public:
  ChunkReader(Index& index, Sizes sizes, Rows times) : index_(index), sizes_(sizes), clock_(times) {}

  bool add_chunk(std::uint64_t offset, std::uint64_t count, std::uint32_t description) {
    // A sector of zeros in the table.
    constexpr std::size_t kWipedSizes = 128;
    const std::size_t track = index_.tracks.size() - 1;
    const Track::Kind kind = index_.tracks[track].kind;
    count = std::min<std::uint64_t>(count, sizes_.count - next_);
    if (sizes_.common != 0 && (kind != Track::Kind::video || index_.samples.size() + count > kMostUnlistedSamples)) {
      next_ += count;
      return add_sample(index_, track, description, {offset, offset + count * common_size()}, clock_.advance(count));
    }
    for (; count > 0; --count) {
      const std::uint32_t size = sizes_.of(next_++);
      empty_in_a_row_ = size == 0 ? empty_in_a_row_ + 1 : 0;
      if (empty_in_a_row_ == kWipedSizes && kind != Track::Kind::other) return false;
      if (!add_sample(index_, track, description, {offset, offset + size}, clock_.advance(1))) return false;
      offset += size;
    }
    return true;
  }

 private:
  /// QuickTime gives 1 as the size of uncompressed sound, whatever it is.
  [[nodiscard]] std::uint64_t common_size() const {
    const CodecSettings& settings = *index_.codecs[index_.tracks.back().first_codec];
    if (sizes_.common == 1 && settings.codec == Codec::pcm)
      return std::uint64_t{settings.channels} * settings.pcm_bytes;
    return sizes_.common;
  }

  Index& index_;
  Sizes sizes_;
  DecodingClock clock_;
  std::uint64_t next_ = 0;
  std::size_t empty_in_a_row_ = 0;
};

bool read_sample_table(Bytes stbl, std::uint64_t base, Index& index) {
  const Bytes wide = find_box(stbl, {"co64"});
  const auto offsets = wide.empty() ? rows_of(find_box(stbl, {"stco"}), 4) : rows_of(wide, 8);
  const auto chunks = rows_of(find_box(stbl, {"stsc"}), 12);
  const auto sizes = read_sizes(stbl);
  // A track with no samples may do without tables.
  if (!offsets || !chunks || !sizes) return (!sizes || sizes->count == 0) && (!offsets || offsets->count == 0);
  ChunkReader reader{index, *sizes, rows_of(find_box(stbl, {"stts"}), 8).value_or(Rows{})};
  const bool is_media = index.tracks.back().kind != Track::Kind::other;
  std::size_t row = 0;
  for (std::size_t chunk = 0; chunk < offsets->count && chunks->count > 0; ++chunk) {
    while (row + 1 < chunks->count && (*chunks)[row + 1].u32() <= chunk + 1) ++row;
    Fields fields = (*chunks)[row];
    const std::uint32_t first_chunk = fields.u32();
    const std::uint32_t count = fields.u32();
    const std::uint64_t offset = (*offsets)[chunk].number(offsets->row_bytes);
    if (offset > kFarthestOffset || (first_chunk == 0 && count == 0)) return false;
    const std::size_t before = index.samples.size();
    if (!reader.add_chunk(base + offset, count, fields.u32())) return false;
    if (offset == 0 && index.samples.size() > before && is_media) return false;
  }
  return true;
}

/// Whether the samples of a track lie in another file.
bool refers_elsewhere(Bytes minf) {
  constexpr std::uint32_t kSelfContained = 1;
  const std::vector<Box> references = boxes_in(part(find_box(minf, {"dinf", "dref"}), kVersionAndFlagsBytes + 4));
  return std::ranges::any_of(references, [](const Box& reference) {
    return (Fields{reference.body}.u32() & kSelfContained) == 0 && reference.body.size() > kVersionAndFlagsBytes + 1;
  });
}

/// The field of tkhd or mdhd that follows the times of creation and change.
std::uint32_t field_after_times(Bytes header) {
  Fields fields{header};
  fields.skip(fields.version() == 1 ? 16 : 8);
  return fields.u32();
}

bool read_track(Bytes trak, std::uint64_t base, Index& index) {
  constexpr std::size_t kHandlerTypeAt = 8;
  const Bytes mdia = find_box(trak, {"mdia"});
  const Bytes stbl = find_box(mdia, {"minf", "stbl"});
  if (mdia.empty() || index.tracks.size() >= kMostTracks) return false;
  Track track;
  track.id = field_after_times(find_box(trak, {"tkhd"}));
  track.timescale = field_after_times(find_box(mdia, {"mdhd"}));
  const std::string_view handler = as_text(part(find_box(mdia, {"hdlr"}), kHandlerTypeAt, 4));
  if (is_one_of(handler, "vide pict auxv")) track.kind = Track::Kind::video;
  if (handler == "soun") track.kind = Track::Kind::sound;
  track.first_codec = static_cast<std::uint16_t>(index.codecs.size());
  for (const Box& entry : boxes_in(part(find_box(stbl, {"stsd"}), kVersionAndFlagsBytes + 4))) {
    if (index.codecs.size() >= kMostCodecs) return false;
    index.codecs.push_back(std::make_shared<CodecSettings>(read_sample_entry(entry, track.kind)));
    ++track.codec_count;
  }
  index.tracks.push_back(track);
  if (track.codec_count == 0 || refers_elsewhere(find_box(mdia, {"minf"}))) return true;
  return read_sample_table(stbl, base, index);
}

void read_fragment_defaults(Bytes trex, Index& index) {
  Fields fields{trex};
  fields.version();
  const auto track = std::ranges::find(index.tracks, fields.u32(), &Track::id);
  if (track == index.tracks.end()) return;
  track->default_description = fields.u32();
  track->default_ticks = fields.u32();
  track->default_size = fields.u32();
}

/// What tfhd says of the runs that follow it.
struct FragmentHeader {
  std::size_t track = 0;
  std::uint64_t data_base = 0;
  std::uint32_t description = 0;
  std::uint32_t ticks = 0;
  std::uint32_t size = 0;
};

/// `next` is where the data of the run before ended, and is moved on.
bool read_run(Bytes trun, const FragmentHeader& header, std::uint64_t& next, Index& index) {
  enum : std::uint32_t { kOffset = 1, kFirstFlags = 4, kTicks = 0x100, kSize = 0x200, kFlags = 0x400, kDelay = 0x800 };
  Fields fields{trun};
  const std::uint32_t flags = fields.u32();
  const std::uint64_t count = fields.u32();
  if ((flags & kOffset) != 0) {
    next = header.data_base + static_cast<std::uint64_t>(std::int64_t{static_cast<std::int32_t>(fields.u32())});
  }
  if ((flags & kFirstFlags) != 0) fields.skip(4);
  if (next > kFarthestOffset) return false;
  const bool is_video = index.tracks[header.track].kind == Track::Kind::video;
  // No fragment is longer than a minute or so.
  constexpr std::uint64_t kMostUnlistedFrames = 4096;
  if ((flags & (kTicks | kSize | kFlags | kDelay)) == 0 && (!is_video || count > kMostUnlistedFrames)) {
    const Span span{next, next + count * header.size};
    next = span.to;
    return add_sample(index, header.track, header.description, span, count * header.ticks);
  }
  for (std::uint64_t sample = 0; sample < count && !fields.has_overrun(); ++sample) {
    const std::uint32_t ticks = (flags & kTicks) != 0 ? fields.u32() : header.ticks;
    const std::uint32_t size = (flags & kSize) != 0 ? fields.u32() : header.size;
    if ((flags & kFlags) != 0) fields.skip(4);
    if ((flags & kDelay) != 0) fields.skip(4);
    if (!add_sample(index, header.track, header.description, {next, next + size}, ticks)) return false;
    next += size;
  }
  return !fields.has_overrun();
}

}  // namespace

double Index::seconds() const {
  double longest = 0;
  for (const Track& track : tracks) {
    if (track.timescale != 0) longest = std::max(longest, static_cast<double>(track.ticks) / track.timescale);
  }
  return longest;
}

std::size_t Index::sample_at(std::uint64_t position) const {
  return static_cast<std::size_t>(std::ranges::upper_bound(samples, position, {}, &Sample::end) - samples.begin());
}

std::size_t Index::put_in_order(std::size_t first) {
  const auto from = samples.begin() + static_cast<std::ptrdiff_t>(first);
  std::stable_sort(from, samples.end(),
                   [](const Sample& one, const Sample& other) { return one.offset < other.offset; });
  // Tracks and items may share a sample.
  const auto is_shared = [](const Sample& one, const Sample& other) { return one.offset == other.offset; };
  samples.erase(std::unique(from, samples.end(), is_shared), samples.end());
  std::size_t cut = 0;
  for (std::size_t number = first; number + 1 < samples.size(); ++number) {
    const std::uint64_t room = samples[number + 1].offset - samples[number].offset;
    if (samples[number].size <= room) continue;
    samples[number].size = static_cast<std::uint32_t>(room);
    ++cut;
  }
  return cut;
}

bool read_movie(Bytes moov, std::uint64_t base, Index& index) {
  const std::size_t tracks_before = index.tracks.size();
  for (const Box& box : boxes_in(moov)) {
    if (box.type == "trak" && !read_track(box.body, base, index)) return false;
    if (box.type == "cmov") index.is_compressed = true;
  }
  for (const Box& box : boxes_in(find_box(moov, {"mvex"}))) {
    index.is_fragmented = true;
    if (box.type == "trex") read_fragment_defaults(box.body, index);
  }
  return index.is_compressed || index.tracks.size() > tracks_before;
}

bool read_fragment(Bytes moof, std::uint64_t position, std::uint64_t base, Index& index) {
  enum : std::uint32_t { kBase = 1, kDescription = 2, kTicks = 8, kSize = 0x10, kBaseIsMoof = 0x20000 };
  const std::size_t samples_before = index.samples.size();
  std::uint64_t next = position;
  for (const Box& traf : boxes_in(moof)) {
    if (traf.type != "traf") continue;
    Fields fields{find_box(traf.body, {"tfhd"})};
    const std::uint32_t flags = fields.u32();
    const auto track = std::ranges::find(index.tracks, fields.u32(), &Track::id);
    if (track == index.tracks.end()) return false;
    if ((flags & kBaseIsMoof) != 0) next = position;
    if ((flags & kBase) != 0) next = base + fields.number(8);
    FragmentHeader header{.track = static_cast<std::size_t>(track - index.tracks.begin()), .data_base = next};
    header.description = (flags & kDescription) != 0 ? fields.u32() : track->default_description;
    header.ticks = (flags & kTicks) != 0 ? fields.u32() : track->default_ticks;
    header.size = (flags & kSize) != 0 ? fields.u32() : track->default_size;
    if (fields.has_overrun()) return false;
    for (const Box& run : boxes_in(traf.body)) {
      if (run.type == "trun" && !read_run(run.body, header, next, index)) return false;
      if (index.samples.size() - samples_before > moof.size() + kMostUnlistedSamples) return false;
    }
  }
  return !find_box(moof, {"mfhd"}).empty();
}

std::uint32_t sequence_number(Bytes moof) {
  return Fields{part(find_box(moof, {"mfhd"}), kVersionAndFlagsBytes)}.u32();
}

}  // namespace fatinspect::content::iso
