// MPEG audio: the chain of frames, the rhythm of their padding, the bit reservoir, and the counts in the first frame.
#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "content/streams/bit_fields.hpp"
#include "content/streams/crc.hpp"
#include "content/streams/mpeg_audio.hpp"
#include "content/streams/streams.hpp"
#include "content/streams/tags.hpp"

namespace fatinspect::content {
namespace {

/// A frame of the free format at 640 kbit/s and 32 kHz, and the next header.
constexpr std::size_t kLongestFreeFrame = 2900;
/// Taggers leave this much between the tag and the sound, apart from zeros.
constexpr std::uint64_t kMostJunkBytes = 4096;
constexpr std::uint64_t kMostZeroBytes = 1U << 20;
constexpr std::size_t kSearchBytes = 512;

/// Judges each frame by the habits of those before it.
class FrameHabits {
 public:
  float misfit_of(const AudioFrame& frame, Bytes front) {
    soft_misfit_ = 0;
    float misfit = misfit_of_length(frame);
    if (frame.layer == 3) misfit += misfit_of_side_info(frame, front);
    misfit += std::min(soft_misfit_, kMostSoftMisfit);
    last_bit_rate_ = frame.bit_rate;
    return std::min(misfit, kMostMisfit);
  }

 private:
  static constexpr float kMostMisfit = 30;
  /// For habits that a writer may drop after a quiet start: they rank candidates, and never make a seam alone.
  static constexpr float kMostSoftMisfit = 3;

  float misfit_of_length(const AudioFrame& frame) {
    if (last_bit_rate_ == 0 || frame.layer == 0) return 0;
    const bool is_same_rate = frame.bit_rate == last_bit_rate_;
    soft_misfit_ += same_rate_.observe(is_same_rate);
    // Padding keeps the stream within one slot of its nominal length.
    lead_ += (frame.is_padded ? std::int64_t{frame.sample_rate} : 0) - frame.remainder;
    least_lead_ = std::min(least_lead_, lead_);
    most_lead_ = std::max(most_lead_, lead_);
    const bool is_in_step = most_lead_ - least_lead_ <= frame.sample_rate;
    if (!is_in_step || !is_same_rate) lead_ = least_lead_ = most_lead_ = 0;
    has_padding_ = has_padding_ || frame.is_padded;
    return is_same_rate && has_padding_ ? rhythm_.observe(is_in_step) : 0;
  }

  float misfit_of_side_info(const AudioFrame& frame, Bytes front) {
    const SideInfo side = parse_side_info(frame, front);
    const std::int64_t left = std::int64_t{side.reaches_back} + frame.length - frame.front_bytes() - side.data_bytes;
    float misfit = legal_.observe(side.is_legal && left >= 0 && (!reservoir_ || side.reaches_back <= *reservoir_));
    if (frame.has_crc) misfit += crc_.observe(has_right_crc(frame, front));
    // Encoders waste reservoir only when it is full. Such frames say nothing.
    const bool is_full = left + 1 >= fullest_ || side.reaches_back + 1 >= furthest_back_ || side.reaches_back == 0;
    if (reservoir_ && (side.reaches_back == *reservoir_ || !is_full)) {
      const float waste = thrift_.observe(side.reaches_back >= *reservoir_);
      if (frame.bit_rate == last_bit_rate_) soft_misfit_ += waste;
    }
    soft_misfit_ += misfit_of_gain(side.gain);
    reservoir_ = left;
    fullest_ = std::max(fullest_, left);
    furthest_back_ = std::max(furthest_back_, side.reaches_back);
    return misfit;
  }

  /// The step of the quantiser follows the loudness.
  float misfit_of_gain(std::uint32_t gain) {
    constexpr float kUsualChanges = 3;
    constexpr float kMemory = 64;
    const auto level = static_cast<float>(gain);
    const float change = std::abs(level - std::exchange(gain_, level).value_or(level));
    const float excess = change / (usual_gain_change_ + 1) - kUsualChanges;
    usual_gain_change_ += (change - usual_gain_change_) / kMemory;
    return std::max(excess, 0.0F);
  }

  float soft_misfit_ = 0;
  std::optional<float> gain_;
  float usual_gain_change_ = 6;  ///< starts as that of lively speech
  Habit same_rate_;
  Habit rhythm_;
  Habit legal_;
  Habit crc_;
  Habit thrift_;
  std::uint32_t last_bit_rate_ = 0;
  bool has_padding_ = false;
  std::int64_t lead_ = 0;
  std::int64_t least_lead_ = 0;
  std::int64_t most_lead_ = 0;
  std::optional<std::int64_t> reservoir_;
  std::int64_t fullest_ = 0;
  std::uint32_t furthest_back_ = 0;
};

class Mp3Validator final : public TaggedValidator {
 public:
  explicit Mp3Validator(Setting setting) : TaggedValidator(setting, Proof::checksum) {
    expect_up_to(setting.start, kSearchBytes);
  }

  [[nodiscard]] std::unique_ptr<Validator> clone() const override { return std::make_unique<Mp3Validator>(*this); }

  [[nodiscard]] std::string evidence() const override {
    if (flac_) return flac_->evidence();
    if (!crc_matches_) return fmt::format("{} frames follow one another", frames_);
    if (*crc_matches_) return fmt::format("all {} frames match the encoder's checksum", frames_);
    return fmt::format("{} frames follow one another, but do not match the encoder's checksum", frames_);
  }

 private:
  enum class Phase { start, free_frame, front, frame, flac };

  void read_sound(Bytes record) override {
    switch (phase_) {
      case Phase::start: read_start(record); break;
      case Phase::free_frame: read_free_frame(record); break;
      case Phase::front: read_front(record); break;
      case Phase::frame: read_frame(record); break;
      case Phase::flac: read_flac(record); break;
    }
  }

  void read_start(Bytes bytes) {
    if (const auto tag = parse_id3_tag(bytes)) {
      read_front_tag(*tag, kSearchBytes);
      return;
    }
    if (holds(bytes, 0, "fLaC")) {
      flac_ = Inner{make_flac({setting().cluster_bytes, at(), setting().size})};
      phase_ = Phase::flac;
      read_flac(bytes);
      return;
    }
    const auto frame = parse_audio_frame(bytes);
    const bool is_first = frame && (junk_bytes_ == 0 || starts_counted_mp3(bytes) || starts_bare_mp3(bytes));
    if (!is_first) {
      pass_junk(bytes);
      return;
    }
    first_ = *frame;
    sound_start_ = at();
    proof_of_tags_ = proof();
    seam_of_tags_ = worst_seam();
    weaken(Proof::count);
    phase_ = first_.length == 0 ? Phase::free_frame : Phase::front;
    expect_up_to(at(), first_.length == 0 ? kLongestFreeFrame : kAudioFrontBytes);
  }

  void pass_junk(Bytes bytes) {
    const auto length = static_cast<std::size_t>(std::find(bytes.begin() + 1, bytes.end(), 0xFF) - bytes.begin());
    (is_zero(bytes.first(length)) ? zero_bytes_ : junk_bytes_) += length;
    note_unchecked_tail({at(), at() + length});
    expect_up_to(at() + length, kSearchBytes);
    if (junk_bytes_ > kMostJunkBytes || zero_bytes_ > kMostZeroBytes) fail();
  }

  void read_free_frame(Bytes bytes) {
    const std::uint32_t length = measure_free_frame(first_, bytes);
    if (length == 0) {
      fail();
      return;
    }
    free_length_ = length - first_.padding_bytes();
    phase_ = Phase::front;
    expect_up_to(at(), kAudioFrontBytes);
  }

  void read_front(Bytes front) {
    auto frame = parse_audio_frame(front);
    if (frame && frame->length == 0) frame->length = free_length_ + frame->padding_bytes();
    const bool is_frame = frame && frame->is_like(first_) && frame->length >= frame->front_bytes();
    if (is_frame && crc_matches_ == false) {
      // Neither the count nor the checksum is right, and any cluster may be to blame.
      confirm(sound_start_);
      fail();
      return;
    }
    if (!is_frame || (!setting().size && frames_ != 0 && starts_next_file(*frame, front))) {
      end_chain(front);
      return;
    }
    const std::uint64_t checked = at() + frame->front_bytes();
    // The frame with the counts is made apart from the others.
    const float misfit = frames_ == 0 ? 0 : habits_.misfit_of(*frame, front);
    const std::uint64_t boundary = cluster_start(checked - 1);
    if (frames_ != 0 && boundary > last_frame_) note_seam(boundary, misfit);
    if (frames_ != 0) note_unchecked({checked_to_, at()});
    if (worst_seam() < kSeam) confirm(checked);
    last_frame_ = at();
    checked_to_ = checked;
    phase_ = Phase::frame;
    expect(at(), frame->length);
  }

  /// Only a first frame has side information of zeros and then a name.
  [[nodiscard]] static bool starts_next_file(const AudioFrame& frame, Bytes front) {
    const Bytes name = part_of(front, kAudioHeaderBytes + frame.side_bytes(), 2);
    return frame.layer == 3 && is_zero(part_of(front, kAudioHeaderBytes + 2, frame.side_bytes() - 2)) &&
           (holds(name, 0, "Xi") || holds(name, 0, "In"));
  }

  void read_frame(Bytes bytes) {
    if (frames_++ == 0) {
      counts_ = parse_stream_counts(first_, bytes).value_or(StreamCounts{});
      // The checksum leaves out this frame, which is zeros after the counts.
      constexpr std::size_t kCountsBytes = 194;
      summed_from_ = is_zero(part_of(bytes, kCountsBytes)) ? at() : at() + bytes.size();
    } else if (counts_.music_crc) {
      crc_ = lame_crc16(bytes, crc_);
    }
    const std::uint64_t next = at() + bytes.size();
    phase_ = Phase::front;
    expect_up_to(next, kAudioFrontBytes);
    // Writers differ on whether the frame with the counts is counted.
    if (counts_.frames == 0 || frames_ != counts_.frames + 1) return;
    if (counts_.music_crc) crc_matches_ = crc_ == *counts_.music_crc;
    if (crc_matches_ != true) return;
    prove_from(summed_from_, proof_of_tags_);
    note_seam(setting().start, seam_of_tags_);
    // An entry that says more may belong to several files joined into one.
    if (setting().size.value_or(0) <= next + kLongestFreeFrame) end_with_tags(next);
  }

  /// Tools that change the volume leave the checksum wrong. Most say so in an APE tag.
  void doubt_sound(Bytes following) {
    weaken(Proof::structure);
    note_unchecked({sound_start_, at()});
    if (!holds(following, 0, "APETAGEX")) note_seam(cluster_start(at() - 1), kSeam);
  }

  [[nodiscard]] bool is_counted_out() const { return counts_.frames != 0 && frames_ >= counts_.frames; }

  /// No frame starts at at().
  void end_chain(Bytes following) {
    const bool is_proven = crc_matches_ == true && frames_ == counts_.frames + 1;
    const bool has_tag = starts_end_tag(following);
    // What is left of the entry's size lies in a cluster that has been seen to be right.
    const bool is_at_size =
        setting().size && (*setting().size == at() || cluster_start(*setting().size - 1) < last_frame_);
    const bool is_at_count = is_counted_out() && frames_ <= counts_.frames + 1;
    if (!is_proven) weaken(Proof::count);
    if (crc_matches_ == false) doubt_sound(following);
    // Editors cut frames and leave the count. So does a gap that leads into the end of another file.
    if (frames_ + 1 < counts_.frames) {
      weaken(Proof::structure);
      note_seam(cluster_start(at() - 1), kSeam);
    }
    if (frames_ >= 2 && (has_tag || is_at_size || is_at_count)) {
      if (!is_proven) note_unchecked_tail({checked_to_, at()});
      end_with_tags(at());
    } else if (frames_ < 2 || frames_ < counts_.frames || setting().size.value_or(0) > at() + kLongestFreeFrame) {
      fail();
    } else {
      end_unannounced({checked_to_, at()});
    }
  }

  void on_cut() override {
    if (phase_ == Phase::flac) {
      flac_->finish(file());
      end_flac();
    } else if (phase_ == Phase::front && at() == position() && !end()) {
      end_chain({});
    } else if (phase_ == Phase::frame && frames_ >= 2 && counts_.frames == 0 && setting().size == position()) {
      // Recorders stop where their buffer does, in the middle of a frame.
      note_unchecked_tail({checked_to_, position()});
      may_end();
    }
  }

  void read_flac(Bytes piece) {
    const std::uint64_t work_before = flac_->work();
    flac_->feed(piece, file());
    add_work(flac_->work() - work_before);
    confirm(std::max(sure(), flac_->sure()));
    expect_piece({at() + piece.size(), kOpenEnd});
    if (flac_->state() != State::going) end_flac();
  }

  void end_flac() {
    if (flac_->end()) {
      adopt(*flac_);
      may_end_at(*flac_->end());
    }
    stop();
  }

  Phase phase_ = Phase::start;
  AudioFrame first_;
  StreamCounts counts_;
  FrameHabits habits_;
  Proof proof_of_tags_ = Proof::checksum;
  float seam_of_tags_ = 0;
  std::uint64_t summed_from_ = 0;
  std::uint64_t junk_bytes_ = 0;
  std::uint64_t zero_bytes_ = 0;
  std::uint64_t sound_start_ = 0;
  std::uint64_t last_frame_ = 0;
  std::uint64_t checked_to_ = 0;
  std::uint64_t frames_ = 0;
  std::uint32_t free_length_ = 0;
  std::uint16_t crc_ = 0;
  std::optional<bool> crc_matches_;
  Inner flac_;
};

}  // namespace

std::unique_ptr<Validator> make_mp3(Validator::Setting setting) { return std::make_unique<Mp3Validator>(setting); }

}  // namespace fatinspect::content
