#include "content/isobmff/walk.hpp"

#include <cmath>

#include "content/isobmff/samples.hpp"
#include "content/isobmff/slices.hpp"
#include "content/jpeg/jpeg.hpp"

namespace fatinspect::content::iso {

/// One call of advance().
struct SampleWalk::Pass {
  const Source& file;
  std::uint64_t limit;
  Findings& findings;
  Buffer scratch;

  /// Valid until the next call.
  Bytes read(std::uint64_t position, std::uint64_t length) {
    findings.work += length + 1;
    return file.view(position, length, scratch);
  }

  void note_seam(std::uint64_t boundary, float misfit) {
    if (misfit > 0 && boundary != 0) findings.seams.push_back({boundary, misfit});
  }
};

SampleWalk::SampleWalk(std::shared_ptr<const Index> index, Options options, std::size_t first_sample)
    : index_(std::move(index)), options_(options), habits_(index_->tracks.size()), sample_(first_sample) {}

void SampleWalk::follow(std::shared_ptr<const Index> index) {
  index_ = std::move(index);
  habits_.resize(index_->tracks.size());
  leave_sample();
  sample_ = 0;
}

void SampleWalk::move_to(std::size_t sample) {
  leave_sample();
  sample_ = sample;
  for (Habits& habits : habits_) {
    habits.number.reset();
    habits.odd_in_a_row = 0;
  }
}

void SampleWalk::leave_sample() {
  done_ = 0;
  picture_end_ = 0;
  is_checked_ = false;
  jpeg_ = Inner{};
}

bool SampleWalk::advance(const Source& file, std::uint64_t limit, Findings& findings) {
  Pass pass{file, limit, findings, {}};
  while (sample_ < index_->samples.size() && index_->samples[sample_].offset < limit) {
    const Sample& sample = index_->samples[sample_];
    const Codec codec = index_->settings_of(sample).codec;
    Step step = Step::done;
    if (has_units(codec)) {
      step = check_units(pass, sample);
    } else if (codec == Codec::jpeg && options_.decodes_jpeg && !habits_[sample.track].cannot_decode) {
      step = check_jpeg(pass, sample);
    } else if (codec == Codec::pcm) {
      step = check_pcm(pass, sample);
    } else if (codec != Codec::unknown) {
      step = check_habits(pass, sample);
    }
    if (step != Step::done) return step == Step::waiting;
    if (is_checked_) ++checked_;
    ++passed_;
    habits_[sample.track].last_size = sample.size;
    leave_sample();
    ++sample_;
  }
  return true;
}

void SampleWalk::tie(Pass& pass, Span span) const {
  std::vector<Span>& ties = pass.findings.ties;
  if (!ties.empty() && span.from / options_.cluster_bytes <= (ties.back().to - 1) / options_.cluster_bytes + 1) {
    ties.back().to = std::max(ties.back().to, span.to);
  } else {
    ties.push_back(span);
  }
}

SampleWalk::Step SampleWalk::check_units(Pass& pass, const Sample& sample) {
  const CodecSettings& settings = index_->settings_of(sample);
  while (done_ < sample.size) {
    if (picture_end_ != 0) {
      const Step step = check_interior(pass, sample);
      if (step != Step::done) return step;
      continue;
    }
    const std::uint64_t at = sample.offset + done_;
    const std::uint64_t room = sample.size - done_;
    const std::uint64_t length = std::min<std::uint64_t>(kUnitHeadBytes, room);
    if (at + length > pass.limit) return Step::waiting;
    const Bytes head = pass.read(at, length);
    const auto unit = read_unit(settings, head, room);
    if (!unit) return Step::failed;
    if (unit->kind == Unit::Kind::padding) {
      // A sample of nothing but zeros was wiped, unless it is too short to hold a unit.
      if (done_ == 0 && unit->size == room && room > kBoxHeaderBytes) return Step::failed;
      done_ += unit->size;
      continue;
    }
    const bool is_picture = unit->kind == Unit::Kind::picture;
    if (is_picture && has_nal_units(settings.codec)) {
      const Bytes slice = part(head, settings.length_bytes, unit->size - settings.length_bytes);
      if (!check_slice(pass, sample, slice)) return Step::failed;
    }
    is_checked_ = true;
    // Noise passes for the header of an OBU too often, so there only the one that adds up counts.
    if (settings.codec != Codec::av1 || (unit->size == room && unit->states_size)) tie(pass, {at, at + 1});
    if (is_picture && options_.looks_inside) {
      picture_end_ = at + unit->size;
      done_ += std::min<std::uint64_t>(unit->size, length);
    } else {
      done_ += unit->size;
    }
    if (sample.offset + done_ == picture_end_) picture_end_ = 0;
  }
  return Step::done;
}

SampleWalk::Step SampleWalk::check_interior(Pass& pass, const Sample& sample) {
  constexpr std::uint64_t kBytesBefore = 2;
  const std::uint64_t boundary = divide_up(sample.offset + done_, options_.cluster_bytes) * options_.cluster_bytes;
  std::uint64_t end = picture_end_;
  if (boundary < picture_end_) {
    end = std::min(picture_end_, boundary + std::min(kInteriorBytes, options_.cluster_bytes));
    if (end > pass.limit) return Step::waiting;
    Habits& habits = habits_[sample.track];
    const Bytes bytes = pass.read(boundary - kBytesBefore, end - boundary + kBytesBefore);
    const Interior interior = judge_interior(index_->settings_of(sample).codec, part(bytes, 0, kBytesBefore),
                                             part(bytes, kBytesBefore), habits.is_padded);
    if (interior.is_impossible) return Step::failed;
    if (interior.is_padding) habits.is_padded = true;
    pass.note_seam(boundary, interior.misfit);
  }
  done_ = end - sample.offset;
  if (end == picture_end_) picture_end_ = 0;
  return Step::done;
}

bool SampleWalk::check_slice(Pass& pass, const Sample& sample, Bytes unit) {
  // Recorders drop frames and editors cut them out, so a number out of order is a misfit and no fault. It counts only
  // in a track whose numbers have run for this long.
  constexpr std::uint32_t kLeastInOrder = 8;
  // Where the size differs from frame to frame, a length that fits it has all but proven the place.
  constexpr float kMisfitAmongVariedSizes = 1;
  constexpr float kMisfitAmongEqualSizes = kSeam;
  const CodecSettings& settings = index_->settings_of(sample);
  const SliceHeader header = read_slice_header(settings, unit);
  if (!header.is_valid) return false;
  if (!header.number) return true;
  Habits& habits = habits_[sample.track];
  if (!habits.number || header.is_key || may_follow(settings, *habits.number, *header.number)) {
    ++habits.numbers_in_order;
  } else {
    const std::uint64_t boundary = (sample.offset + done_) / options_.cluster_bytes * options_.cluster_bytes;
    if (habits.numbers_in_order >= kLeastInOrder) {
      pass.note_seam(boundary, sample.size == habits.last_size ? kMisfitAmongEqualSizes : kMisfitAmongVariedSizes);
    }
    habits.numbers_in_order = 0;
  }
  habits.number = header.number;
  return true;
}

SampleWalk::Step SampleWalk::check_jpeg(Pass& pass, const Sample& sample) {
  constexpr std::uint64_t kPieceBytes = 1 << 16;
  // The tables in front of a frame's scan take less than this.
  constexpr std::uint64_t kHeaderBytes = 700;
  Habits& habits = habits_[sample.track];
  if (!jpeg_) jpeg_ = Inner{make_jpeg({options_.cluster_bytes, sample.offset, sample.end()})};
  const std::uint64_t work_before = jpeg_->work();
  while (jpeg_->state() == Validator::State::going && done_ < sample.size) {
    const std::uint64_t at = sample.offset + done_;
    if (at >= pass.limit) break;
    const std::uint64_t length = std::min({kPieceBytes, sample.size - done_, pass.limit - at});
    jpeg_->feed(pass.read(at, length), pass.file);
    done_ += length;
  }
  if (done_ == sample.size) jpeg_->finish(pass.file);
  pass.findings.work += jpeg_->work() - work_before;
  if (jpeg_->state() == Validator::State::going) return Step::waiting;
  if (jpeg_->state() == Validator::State::failed) {
    // Some kinds of motion JPEG are no JPEG files by themselves, which shows at the start of the first frame.
    habits.cannot_decode = !habits.has_decoded && jpeg_->position() < sample.offset + kHeaderBytes;
    return habits.cannot_decode ? Step::done : Step::failed;
  }
  habits.has_decoded = true;
  is_checked_ = true;
  std::uint64_t from = sample.offset;
  for (const Span& unchecked : jpeg_->unchecked()) {
    if (unchecked.from > from) tie(pass, {from, unchecked.from});
    from = unchecked.to;
  }
  if (*jpeg_->end() > from) tie(pass, {from, *jpeg_->end()});
  pass.note_seam(sample.end() / options_.cluster_bytes * options_.cluster_bytes, jpeg_->worst_seam());
  return Step::done;
}

SampleWalk::Step SampleWalk::check_pcm(Pass& pass, const Sample& sample) {
  constexpr std::uint64_t kFramesEachSide = 64;
  constexpr float kSmallestStep = 4.0F / 32768;
  // The onset of a clap is a few times steeper than what surrounds it, and no more.
  constexpr float kMisfitPerLogStep = 4;
  constexpr float kNaturalLeap = 1.5F;
  constexpr float kMisfitOfNoise = 12;
  const CodecSettings& settings = index_->settings_of(sample);
  const std::uint64_t frame = std::uint64_t{settings.channels} * settings.pcm_bytes;
  const std::uint64_t side = kFramesEachSide * frame;
  for (;;) {
    const std::uint64_t from = sample.offset + std::max(done_, side + frame);
    const std::uint64_t boundary = divide_up(from, options_.cluster_bytes) * options_.cluster_bytes;
    // The frame that the boundary cuts, or the one after it.
    const std::uint64_t middle = boundary - (boundary - sample.offset) % frame;
    if (middle + frame + side > sample.end()) return Step::done;
    if (middle + frame + side > pass.limit) return Step::waiting;
    const Bytes bytes = pass.read(middle - side, 2 * side + frame);
    const Steps before = measure_steps(settings, part(bytes, 0, side));
    const Steps across = measure_steps(settings, part(bytes, side - frame, 3 * frame));
    const Steps after = measure_steps(settings, part(bytes, side + frame));
    const float usual = std::max({before.largest, after.largest, kSmallestStep}) * kNaturalLeap;
    float misfit = across.largest > usual ? kMisfitPerLogStep * std::log(across.largest / usual) : 0;
    if (after.mean > kNoisyStep && before.mean < kNoisyStep / 3) misfit = kMisfitOfNoise;
    const bool falls_silent = after.largest == 0 && before.mean > kSmallestStep;
    if (falls_silent) misfit = std::max(misfit, kFaintSeam);
    pass.note_seam(boundary, misfit);
    if (misfit == 0 && after.largest > 0 && after.mean < kNoisyStep) {
      tie(pass, {boundary, boundary + 1});
      is_checked_ = true;
    }
    done_ = boundary + 1 - sample.offset;
  }
}

SampleWalk::Step SampleWalk::check_habits(Pass& pass, const Sample& sample) {
  // Writers differ in these codecs, so a track is held only to what nearly all of its own samples have done.
  constexpr std::uint32_t kUsualForEachOdd = 16;
  constexpr std::uint32_t kOddInARowToFail = 3;
  constexpr float kMisfitOfAnOddSample = 3;  // about the logarithm of kUsualForEachOdd
  const CodecSettings& settings = index_->settings_of(sample);
  const std::uint64_t length = std::min<std::uint64_t>(kUnitHeadBytes, sample.size);
  const bool is_aac = settings.codec == Codec::aac;
  if ((is_aac ? sample.end() : sample.offset + length) > pass.limit) return Step::waiting;
  const std::optional<bool> starts_well = starts_as_usual(settings, pass.read(sample.offset, length), sample.size);
  if (!starts_well) return Step::done;
  Habits& habits = habits_[sample.track];
  const std::uint64_t cluster = sample.offset / options_.cluster_bytes;
  if (*starts_well && (!is_aac || ends_as_aac(pass.read(sample.end() - 2, 2)))) {
    habits.odd_samples += habits.odd_in_a_row;
    // One sample in 25 of noise passes for sound, so it takes two in a row to tie a cluster.
    const bool is_second = habits.odd_in_a_row == 0 && habits.last_usual_cluster == cluster;
    const bool is_telling = index_->tracks[sample.track].kind != Track::Kind::sound && settings.codec != Codec::text;
    if (is_telling || (is_second && settings.codec != Codec::text)) tie(pass, {sample.offset, sample.offset + 1});
    habits.last_usual_cluster = cluster;
    habits.odd_in_a_row = 0;
    ++habits.usual_samples;
    is_checked_ = true;
    return Step::done;
  }
  const bool is_reliable = habits.usual_samples / kUsualForEachOdd > habits.odd_samples &&
                           index_->tracks[sample.track].kind != Track::Kind::other;
  ++habits.odd_in_a_row;
  if (is_reliable) {
    pass.note_seam(cluster * options_.cluster_bytes, kMisfitOfAnOddSample * static_cast<float>(habits.odd_in_a_row));
  }
  return is_reliable && habits.odd_in_a_row >= kOddInARowToFail ? Step::failed : Step::done;
}

}  // namespace fatinspect::content::iso
