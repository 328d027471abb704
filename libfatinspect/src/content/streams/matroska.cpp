// Matroska and WebM: the nesting of elements, their CRCs, the times of blocks, the lengths of NAL units, and the cues.
#include <fmt/core.h>

#include <array>
#include <cstdlib>
#include <utility>

#include "content/streams/ebml.hpp"
#include "content/streams/records.hpp"
#include "content/streams/streams.hpp"
#include "structure/crc32.hpp"

namespace fatinspect::content {
namespace {

constexpr std::size_t kMostTracks = 256;
/// Holds a number, the name of a codec, or the start of its settings or of a block.
constexpr std::uint64_t kEbmlValueBytes = 32;
constexpr std::size_t kEbmlCrcBytes = 4;

bool is_part_of_segment(Ebml id) {
  using enum Ebml;
  return id == seek_head || id == info || id == tracks || id == cluster || id == cues || id == attachments ||
         id == chapters || id == tags;
}

/// Strict where the bulk of a file lies, since noise often has the form of an element.
bool may_hold(Ebml parent, Ebml id) {
  using enum Ebml;
  if (id == padding || id == crc) return true;
  switch (parent) {
    case none: return id == header || id == segment;
    case segment: return is_part_of_segment(id);
    case cues: return id == cue_point;
    case cluster:
      return id == simple_block || id == block_group || id == cluster_time || id == cluster_position ||
             id == previous_size || id == silent_tracks || id == encrypted_block;
    default: return true;
  }
}

bool is_walked(Ebml parent, Ebml id) {
  using enum Ebml;
  switch (parent) {
    case none: return id == segment;
    case segment: return is_part_of_segment(id);
    case tracks: return id == track;
    case cluster: return id == block_group;
    case cues: return id == cue_point;
    case cue_point: return id == cue_positions;
    default: return false;
  }
}

bool is_read(Ebml parent, Ebml id) {
  using enum Ebml;
  switch (parent) {
    case track: return id == track_number || id == codec || id == codec_private || id == encodings;
    case cluster: return id == cluster_time || id == simple_block;
    case block_group: return id == block;
    case cue_positions: return id == cue_cluster;
    default: return false;
  }
}

struct MatroskaTrack {
  std::uint64_t number = 0;
  std::size_t length_size_offset = 0;  ///< in the codec's settings; 0 unless blocks are rows of NAL units
  std::array<std::uint8_t, kEbmlValueBytes> settings{};
  bool is_opaque = false;
  std::uint64_t units = 0;
  std::uint64_t block_bytes = 0;
  std::optional<std::int64_t> time;
  std::int64_t longest_step = 0;
  Habit steady;

  [[nodiscard]] std::size_t length_bytes() const { return (settings[length_size_offset] & 3U) + std::size_t{1}; }
};

class MatroskaValidator final : public RecordValidator {
 public:
  explicit MatroskaValidator(Setting setting) : RecordValidator(setting, Proof::checksum) {
    expect_up_to(setting.start, kLongestEbmlHeader);
  }

  [[nodiscard]] std::unique_ptr<Validator> clone() const override { return std::make_unique<MatroskaValidator>(*this); }

  [[nodiscard]] std::string evidence() const override {
    std::string text = fmt::format("{} blocks follow one another in {} groups", blocks_, clusters_);
    if (proven_clusters_ != 0) text += fmt::format(", {} of which have their checksums", proven_clusters_);
    if (cues_ != 0) text += fmt::format(", and {} cues point at theirs", cues_);
    return text;
  }

 private:
  enum class Phase { header, value, unit, element_end };

  struct Level {
    Ebml id = Ebml::none;
    std::uint64_t end = kOpenEnd;  ///< its parent's if it is open
    bool is_open = true;
  };

  struct Checksum {
    std::uint64_t from = 0;
    std::uint32_t value = 0;
  };

  void read(Bytes record) override {
    switch (phase_) {
      case Phase::header: read_header(record); break;
      case Phase::value: read_value(record); break;
      case Phase::unit: read_unit(record); break;
      case Phase::element_end: end_element(); break;
    }
  }

  void read_header(Bytes header) {
    const auto element = parse_ebml_element(header);
    if (element && levels_.back().id == Ebml::cluster && levels_.back().is_open && is_part_of_segment(element->id)) {
      if (!close_level()) return;
    }
    const Level parent = levels_.back();
    const bool may_be_open = element && (element->id == Ebml::segment || element->id == Ebml::cluster);
    if (!element || !may_hold(parent.id, element->id) || (!element->length && !may_be_open) ||
        at() + element->header_bytes + element->length.value_or(0) > parent.end) {
      end_open_segment();
      return;
    }
    id_ = element->id;
    body_.from = at() + element->header_bytes;
    body_.to = body_.from + element->length.value_or(0);
    if (is_walked(parent.id, id_)) {
      // Some recorders write 0 until they close the file.
      open_level(may_be_open && body_.to == body_.from && (id_ == Ebml::segment || !element->length));
    } else if (is_read(parent.id, id_) || (id_ == Ebml::crc && is_part_of_segment(parent.id))) {
      phase_ = Phase::value;
      expect(body_.from, std::min(body_.to - body_.from, kEbmlValueBytes));
    } else if (parent.id == Ebml::cluster && parent.is_open && (id_ == Ebml::padding || id_ == Ebml::encrypted_block) &&
               !setting().size) {
      // Live streams have none of these, but what follows the file might look like one.
      end_open_segment();
    } else {
      if (id_ == Ebml::padding && !checksum_) check_padding(body_);
      if (id_ != Ebml::padding) leave_unchecked(body_);
      pass_element();
    }
  }

  void open_level(bool is_open) {
    if (id_ == Ebml::cluster) {
      ++clusters_;
      is_cue_ahead_ = is_cue_ahead_ && at() != cue_ahead_;
    }
    if (id_ == Ebml::segment) segment_start_ = body_.from;
    if (id_ == Ebml::track && tracks_.size() < kMostTracks) tracks_.emplace_back();
    if (id_ == Ebml::segment || is_part_of_segment(id_)) note_checked(body_.from);
    levels_.push_back({id_, is_open ? levels_.back().end : body_.to, is_open});
    body_.to = body_.from;
    pass_element();
  }

  void note_checked(std::uint64_t place) {
    checked_to_ = place;
    if (worst_seam() < kSeam) confirm(place);
  }

  void leave_unchecked(Span span) {
    if (!checksum_) note_unchecked(span);
  }

  void pass_element() {
    phase_ = Phase::element_end;
    expect(body_.to, 0);
  }

  void end_element() {
    while (levels_.size() > 1 && levels_.back().end == at()) {
      const bool is_segment = levels_.back().id == Ebml::segment;
      if (!close_level()) return;
      if (is_segment) {
        end_segment();
        return;
      }
    }
    phase_ = Phase::header;
    expect_up_to(at(), std::min<std::uint64_t>(kLongestEbmlHeader, levels_.back().end - at()));
  }

  /// The innermost element ends at at(). Returns whether its CRC, if any, is right.
  bool close_level() {
    constexpr std::uint64_t kBytesAtOnce = 1U << 16;
    const Ebml id = levels_.back().id;
    levels_.pop_back();
    if (!is_part_of_segment(id) || !checksum_) return true;
    const Checksum checksum = *std::exchange(checksum_, std::nullopt);
    std::uint32_t crc = 0;
    Buffer scratch;
    for (std::uint64_t from = checksum.from; from < at(); from += kBytesAtOnce) {
      crc = crc32_of(look_back(from, std::min(kBytesAtOnce, at() - from), scratch), crc);
    }
    if (crc == checksum.value) {
      proven_clusters_ += id == Ebml::cluster ? 1 : 0;
      note_checked(at());
      return true;
    }
    // Editors of titles and tags do not always renew the CRC.
    note_unchecked_tail({checksum.from, at()});
    if (id != Ebml::cluster || cluster_start(at() - 1) < checksum.from) return true;
    confirm(std::min(sure(), checksum.from));
    fail();
    return false;
  }

  void end_segment() {
    if (proven_clusters_ != clusters_ || clusters_ == 0) weaken(Proof::count);
    if (proven_clusters_ != clusters_ && !lengths_vary_) weaken(Proof::structure);
    if (is_cue_ahead_) weaken(Proof::structure);
    if (checksum_) note_unchecked({checksum_->from, at()});
    note_unchecked_tail({checked_to_, at()});
    may_end_at(at());
    stop();
  }

  /// No element that fits starts at at(). That is the end of a live stream, and a fault in any other file.
  void end_open_segment() {
    const bool is_open = levels_.size() > 1 && std::ranges::all_of(levels_, &Level::is_open);
    // Where the last block runs into a cluster that nothing vouches for, a gap is far likelier than an end.
    const auto is_gap = [&] { return cluster_start(at()) > checked_to_ + kEbmlValueBytes && !is_followed_by_zeros(); };
    if (!is_open || blocks_ == 0 || (setting().size ? setting().size != at() : is_gap())) {
      fail();
    } else if (setting().size) {
      end_segment();
    } else {
      weaken(lengths_vary_ ? Proof::count : Proof::structure);
      end_unannounced({checked_to_, at()});
    }
  }

  bool is_followed_by_zeros() {
    Buffer scratch;
    return is_zero(look_back(at(), kLongestEbmlHeader, scratch));
  }

  void on_cut() override {
    if (phase_ == Phase::header && at() == position()) end_open_segment();
  }

  void read_value(Bytes value) {
    if (id_ == Ebml::simple_block || id_ == Ebml::block) {
      read_block(value);
      return;
    }
    const std::uint64_t number = big_endian(part_of(value, 0, sizeof(std::uint64_t)));
    if (id_ == Ebml::crc) {
      if (value.size() == kEbmlCrcBytes && !checksum_) checksum_ = {body_.to, load_le<std::uint32_t>(value.data())};
    } else if (id_ == Ebml::cluster_time) {
      note_misfit(rising_clusters_.observe(number >= cluster_time_));
      cluster_time_ = number % kOpenEnd;
    } else if (id_ == Ebml::cue_cluster) {
      read_cue(segment_start_ + number % kOpenEnd);
    } else {
      read_track_value(tracks_.back(), value, number);
    }
    leave_unchecked(body_);
    pass_element();
  }

  void read_track_value(MatroskaTrack& track, Bytes value, std::uint64_t number) const {
    constexpr std::size_t kAvcLengthSize = 4;
    constexpr std::size_t kHevcLengthSize = 21;
    if (id_ == Ebml::track_number) track.number = number;
    if (id_ == Ebml::encodings) track.is_opaque = true;
    if (id_ == Ebml::codec_private) std::ranges::copy(value, track.settings.begin());
    if (id_ == Ebml::codec && holds(value, 0, "V_MPEG4/ISO/AVC")) track.length_size_offset = kAvcLengthSize;
    if (id_ == Ebml::codec && holds(value, 0, "V_MPEGH/ISO/HEVC")) track.length_size_offset = kHevcLengthSize;
  }

  /// Blames the cluster boundary since the last check, if there is one.
  void note_misfit(float misfit) {
    if (cluster_start(at()) >= checked_to_) note_seam(cluster_start(at()), misfit);
  }

  void read_cue(std::uint64_t place) {
    if (place > at()) {
      cue_ahead_ = std::max(cue_ahead_, place);
      is_cue_ahead_ = true;
      return;
    }
    Buffer scratch;
    if (big_endian(look_back(place, sizeof(Ebml), scratch)) == static_cast<std::uint32_t>(Ebml::cluster)) {
      ++cues_;
      note_checked(body_.to);
    } else if (cues_ != 0 && cluster_start(body_.to - 1) >= checked_to_ && !has_wrong_cue_) {
      fail();
    } else {
      has_wrong_cue_ = true;
      weaken(Proof::structure);
    }
  }

  void read_block(Bytes start) {
    constexpr std::size_t kTimeAndFlagsBytes = 3;
    constexpr unsigned kLacing = 0x06;
    const auto number = parse_ebml_number(start);
    const auto track = std::ranges::find(tracks_, number.value_or(EbmlNumber{}).value, &MatroskaTrack::number);
    if (!number || track == tracks_.end() || start.size() < number->bytes + kTimeAndFlagsBytes) {
      fail();
      return;
    }
    const Bytes fields = start.subspan(number->bytes, kTimeAndFlagsBytes);
    note_misfit(misfit_of_time(*track, static_cast<std::int16_t>(big_endian(fields.first(2)))));
    ++blocks_;
    const std::uint64_t length = body_.to - body_.from;
    lengths_vary_ = lengths_vary_ || (track->block_bytes != 0 && track->block_bytes != length);
    track->block_bytes = length;
    note_checked(at() + number->bytes + fields.size());
    track_ = static_cast<std::size_t>(track - tracks_.begin());
    const bool has_units = track->length_size_offset != 0 && track->settings[0] == 1 && !track->is_opaque;
    next_unit(has_units && (fields[2] & kLacing) == 0 ? checked_to_ : body_.to);
  }

  float misfit_of_time(MatroskaTrack& track, std::int16_t offset) const {
    // Frames are reordered and dropped, and a screen that does not change gives none: so only a leap counts.
    constexpr std::int64_t kStretch = 8;
    constexpr std::int64_t kUsualStep = 1000;
    const std::int64_t time = static_cast<std::int64_t>(cluster_time_) + offset;
    const std::int64_t step = time - std::exchange(track.time, time).value_or(time);
    const bool is_usual = std::abs(step) / kStretch <= track.longest_step || (step >= 0 && step <= kUsualStep);
    track.longest_step = std::max(track.longest_step, std::abs(step));
    return track.steady.observe(is_usual);
  }

  void next_unit(std::uint64_t from) {
    leave_unchecked({checked_to_, from});
    phase_ = Phase::unit;
    expect(from, tracks_[track_].length_bytes() + 1);
    if (from + tracks_[track_].length_bytes() >= body_.to) pass_element();
  }

  void read_unit(Bytes start) {
    MatroskaTrack& track = tracks_[track_];
    const std::uint64_t length = big_endian(start.first(track.length_bytes()));
    const std::uint64_t next = at() + track.length_bytes() + length;
    const std::uint64_t checked = at() + start.size();
    if (length != 0 && next <= body_.to && start.back() < 0x80) {
      ++track.units;
      note_checked(checked);
      next_unit(next);
    } else if (track.units != 0 && cluster_start(checked - 1) >= checked_to_) {
      fail();
    } else {
      track.is_opaque = true;
      next_unit(body_.to);
    }
  }

  Phase phase_ = Phase::header;
  std::vector<Level> levels_{Level{}};
  std::vector<MatroskaTrack> tracks_;
  std::size_t track_ = 0;
  Ebml id_ = Ebml::none;
  Span body_;
  std::optional<Checksum> checksum_;
  std::uint64_t segment_start_ = 0;
  std::uint64_t checked_to_ = 0;
  std::uint64_t cluster_time_ = 0;
  Habit rising_clusters_;
  std::uint64_t clusters_ = 0;
  std::uint64_t proven_clusters_ = 0;
  std::uint64_t blocks_ = 0;
  bool lengths_vary_ = false;
  std::uint64_t cues_ = 0;
  bool has_wrong_cue_ = false;
  std::uint64_t cue_ahead_ = 0;  ///< the furthest place that a cue before the blocks points at
  bool is_cue_ahead_ = false;
};

}  // namespace

std::unique_ptr<Validator> make_matroska(Validator::Setting setting) {
  return std::make_unique<MatroskaValidator>(setting);
}

}  // namespace fatinspect::content
