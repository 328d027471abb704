// Writes a movie: ftyp, a new moov, and an mdat of the samples that were found.
#include "recovery/repair/boxes.hpp"
#include "recovery/repair/repair.hpp"

namespace fatinspect::repair {
namespace {

constexpr std::uint32_t kMovieTimescale = 1000;
constexpr std::uint32_t kFixedOne = 1 << 16;
constexpr std::uint16_t kFullVolume = 1 << 8;
constexpr std::string_view kMaker = "fatinspect";
constexpr std::string_view kRemark =
    "Repaired by fatinspect. This is not the original file: its index and timing were rebuilt from the frames.";

/// Calls `visit(span, is_video)` for the samples of both tracks, in the order in which they were recorded.
template <typename Visit>
void for_each_sample(const Movie& movie, Visit visit) {
  std::span<const Span> sound;
  if (movie.sound) sound = movie.sound->pieces;
  for (const Frame& frame : movie.walk.frames) {
    for (; !sound.empty() && sound.front().from < frame.offset; sound = sound.subspan(1)) visit(sound.front(), false);
    visit(Span{frame.offset, frame.end()}, true);
  }
  for (const Span piece : sound) visit(piece, false);
}

std::uint64_t sample_bytes(const Movie& movie) {
  std::uint64_t bytes = 0;
  for_each_sample(movie, [&](Span sample, bool /*is_video*/) { bytes += sample.to - sample.from; });
  return bytes;
}

/// Where the samples go. Each is a chunk of its own.
struct Placement {
  std::uint64_t start = 0;  ///< of the first
  bool is_wide = false;     ///< whether offsets take 64 bits
};

/// A full box that holds the number of its rows, and the rows.
class Table {
 public:
  BoxBody& row() {
    ++count_;
    return rows_;
  }
  [[nodiscard]] BoxBody body() const { return BoxBody{}.version(0).u32(count_).add(rows_.bytes()); }

 private:
  BoxBody rows_;
  std::uint32_t count_ = 0;
};

struct TrackParts {
  bool is_video = false;
  std::uint32_t timescale = 0;
  std::uint64_t ticks = 0;
  std::uint64_t delay_ticks = 0;  ///< by which reordering holds back the first picture
  BoxBody tables;

  [[nodiscard]] std::uint64_t movie_ticks() const { return divide_up(ticks * kMovieTimescale, timescale); }
};

BoxBody describe_samples(const SampleEntry& entry) {
  Table table;
  table.row().box(entry.type, BoxBody{}.add(entry.body));
  return table.body();
}

BoxBody one_row(std::initializer_list<std::uint64_t> values) {
  Table table;
  BoxBody& row = table.row();
  for (const std::uint64_t value : values) row.u32(value);
  return table.body();
}

void add_offsets(TrackParts& track, const Movie& movie, Placement placement) {
  Table offsets;
  std::uint64_t position = placement.start;
  for_each_sample(movie, [&](Span sample, bool is_video) {
    if (is_video == track.is_video) offsets.row().number(position, placement.is_wide ? 8 : 4);
    position += sample.to - sample.from;
  });
  track.tables.box(placement.is_wide ? "co64" : "stco", offsets.body());
}

TrackParts make_video_track(const Movie& movie) {
  const std::vector<Frame>& frames = movie.walk.frames;
  const std::uint64_t frame_ticks = movie.rate.frame_ticks;
  const std::vector<std::uint32_t> order = display_order(movie.walk);
  std::uint64_t delay = 0;
  for (std::uint32_t frame = 0; frame < order.size(); ++frame) {
    if (order[frame] < frame) delay = std::max<std::uint64_t>(delay, frame - order[frame]);
  }
  Table delays;
  Table keys;
  Table sizes;
  for (std::uint32_t frame = 0; frame < order.size(); ++frame) {
    if (delay > 0) delays.row().u32(1).u32((order[frame] + delay - frame) * frame_ticks);
    if (frames[frame].slice.is_key) keys.row().u32(frame + 1);
    sizes.row().u32(frames[frame].size);
  }
  TrackParts track{true, movie.rate.timescale, frames.size() * frame_ticks, delay * frame_ticks, {}};
  track.tables.box("stsd", describe_samples(movie.video.entry)).box("stts", one_row({frames.size(), frame_ticks}));
  if (delay > 0) track.tables.box("ctts", delays.body());
  track.tables.box("stss", keys.body()).box("stsc", one_row({1, 1, 1}));
  // stsz has one more field than other tables, for a size that all samples share.
  track.tables.box("stsz", BoxBody{}.zeros(4).add(sizes.body().bytes()));
  return track;
}

TrackParts make_sound_track(const Sound& sound) {
  TrackParts track{false, sound.settings.rate, sound.ticks(), 0, {}};
  track.tables.box("stsd", describe_samples(sound.settings.entry));
  Table table;
  if (sound.settings.aac) {
    for (const Span piece : sound.pieces) table.row().u32(piece.to - piece.from);
    track.tables.box("stts", one_row({sound.pieces.size(), kAacFrameTicks})).box("stsc", one_row({1, 1, 1}));
    track.tables.box("stsz", BoxBody{}.zeros(4).add(table.body().bytes()));
    return track;
  }
  std::uint64_t chunk = 0;
  for (const Span piece : sound.pieces) table.row().u32(++chunk).u32(sound.ticks_of(piece)).u32(1);
  track.tables.box("stts", one_row({track.ticks, 1})).box("stsc", table.body());
  track.tables.box("stsz", BoxBody{}.version(0).u32(sound.settings.pcm_frame_bytes()).u32(track.ticks));
  return track;
}

/// The times of creation and change are left at 0, as they are not known.
BoxBody start_header(std::uint32_t flags = 0) { return BoxBody{}.version(1, flags).zeros(16); }

Buffer upright_matrix() {
  constexpr std::uint32_t kProjectiveOne = 1 << 30;
  return BoxBody{}.u32(kFixedOne).zeros(12).u32(kFixedOne).zeros(12).u32(kProjectiveOne).bytes();
}

BoxBody make_handler(std::string_view type) { return BoxBody{}.version(0).zeros(4).text(type).zeros(13); }

BoxBody make_trak(const TrackParts& track, PictureSize size) {
  constexpr std::uint32_t kEnabledAndInMovie = 3;
  constexpr std::uint32_t kSelfContained = 1;
  constexpr std::uint16_t kUndeterminedLanguage = 0x55C4;
  BoxBody header = start_header(kEnabledAndInMovie);
  header.u32(track.is_video ? 1 : 2).zeros(4).u64(track.movie_ticks()).zeros(12).u16(track.is_video ? 0 : kFullVolume);
  header.zeros(2).add(upright_matrix()).u16(size.width).zeros(2).u16(size.height).zeros(2);

  BoxBody information;
  if (track.is_video) {
    information.box("vmhd", BoxBody{}.version(0, 1).zeros(8));
  } else {
    information.box("smhd", BoxBody{}.version(0).zeros(4));
  }
  Table references;
  references.row().box("url ", BoxBody{}.version(0, kSelfContained));
  information.box("dinf", BoxBody{}.box("dref", references.body())).box("stbl", track.tables);

  BoxBody media;
  media.box("mdhd", start_header().u32(track.timescale).u64(track.ticks).u16(kUndeterminedLanguage).zeros(2));
  media.box("hdlr", make_handler(track.is_video ? "vide" : "soun")).box("minf", information);

  BoxBody trak;
  trak.box("tkhd", header);
  if (track.delay_ticks > 0) {
    trak.box("edts", BoxBody{}.box("elst", one_row({track.movie_ticks(), track.delay_ticks, kFixedOne})));
  }
  return trak.box("mdia", media);
}

BoxBody make_marks() {
  constexpr std::uint32_t kUtf8 = 1;
  const auto item = [](std::string_view text) {
    return BoxBody{}.box("data", BoxBody{}.u32(kUtf8).zeros(4).text(text));
  };
  // The types start with a copyright sign.
  const BoxBody items = BoxBody{}.box("\251too", item(kMaker)).box("\251cmt", item(kRemark));
  return BoxBody{}.box("meta", BoxBody{}.version(0).box("hdlr", make_handler("mdir")).box("ilst", items));
}

/// All that stands in front of the first sample.
BoxBody make_head(const Movie& movie, Placement placement) {
  const std::uint64_t media_bytes = sample_bytes(movie);
  std::vector<TrackParts> tracks{make_video_track(movie)};
  if (movie.sound) tracks.push_back(make_sound_track(*movie.sound));
  std::uint64_t ticks = 0;
  for (const TrackParts& track : tracks) ticks = std::max(ticks, track.movie_ticks());
  BoxBody header = start_header().u32(kMovieTimescale).u64(ticks).u32(kFixedOne).u16(kFullVolume);
  header.zeros(10).add(upright_matrix()).zeros(24).u32(tracks.size() + 1);
  BoxBody moov;
  moov.box("mvhd", header);
  for (TrackParts& track : tracks) {
    add_offsets(track, movie, placement);
    moov.box("trak", make_trak(track, track.is_video ? movie.video.size : PictureSize{}));
  }
  moov.box("udta", make_marks());
  const std::string_view brand = movie.is_quicktime() ? "qt  " : "isom";
  BoxBody head;
  head.box("ftyp", BoxBody{}.text(brand).zeros(4).text(brand)).box("moov", moov);
  if (placement.is_wide) return head.u32(1).text("mdat").u64(content::iso::kLongBoxHeaderBytes + media_bytes);
  return head.u32(content::iso::kBoxHeaderBytes + media_bytes).text("mdat");
}

/// The size of the head depends on the width of the offsets in it, but not on their values.
Placement place_samples(const Movie& movie) {
  const std::uint64_t narrow_head = make_head(movie, {}).bytes().size();
  if (narrow_head + sample_bytes(movie) <= UINT32_MAX) return {narrow_head, false};
  return {make_head(movie, {.is_wide = true}).bytes().size(), true};
}

}  // namespace

std::uint64_t movie_bytes(const Movie& movie) { return place_samples(movie).start + sample_bytes(movie); }

void write_movie(const Source& file, const Movie& movie, const ByteSink& sink) {
  constexpr std::uint64_t kCopiedAtOnce = 1 << 20;
  sink(make_head(movie, place_samples(movie)).bytes());
  Buffer scratch;
  Span pending;
  const auto copy_pending = [&] {
    for (; pending.from < pending.to; pending.from += kCopiedAtOnce) {
      sink(file.view(pending.from, std::min(kCopiedAtOnce, pending.to - pending.from), scratch));
    }
  };
  for_each_sample(movie, [&](Span sample, bool /*is_video*/) {
    if (sample.from != pending.to) {
      copy_pending();
      pending.from = sample.from;
    }
    pending.to = sample.to;
  });
  copy_pending();
}

}  // namespace fatinspect::repair
