#include "recovery/video/weighing.hpp"

#include <cmath>

#include "content/isobmff/samples.hpp"

namespace fatinspect::recovery::video {
namespace {

/// One sample in 25 of noise passes for AAC, and the other signs of this kind are no stronger among like videos.
constexpr float kOddsOfAHabit = 3;
constexpr float kOddsOfABrokenHabit = -4;
/// A run of broken habits this long ends the weighing.
constexpr float kHopelessOdds = -12;
/// A header nearer to the end of a cluster than this is partly in the next one.
constexpr std::uint64_t kLeastHeadBytes = 6;

bool starts_with_a_code(iso::Codec codec) {
  using enum iso::Codec;
  return codec == jpeg || codec == mpeg4 || codec == h263 || codec == gpmf;
}

class Scale {
 public:
  Scale(const Card& card, const Video& video, Place place, Cluster cluster)
      : card_(card),
        video_(video),
        cluster_(cluster),
        from_(place * card.cluster_bytes()),
        to_(from_ + card.cluster_bytes()) {}

  Weight weigh(std::optional<std::uint64_t> unit) {
    const iso::Index& index = *video_.index;
    for (std::size_t number = index.sample_at(from_); number < index.samples.size(); ++number) {
      const iso::Sample& sample = index.samples[number];
      if (sample.offset >= to_ || weight_.fails) break;
      const iso::CodecSettings& settings = index.settings_of(sample);
      if (settings.codec == iso::Codec::pcm) {
        weigh_pcm(sample, settings);
      } else if (!iso::has_units(settings.codec)) {
        if (sample.offset >= from_) weigh_start(sample, settings);
      } else if (sample.offset >= from_) {
        weigh_units(sample, settings, sample.offset);
      } else if (unit && *unit >= from_) {
        weigh_units(sample, settings, *unit);
      }
    }
    // Where frames have proven the cluster, odd sound is the writer's own.
    if (habits_ > 0 || weight_.odds < kAnchorOdds) weight_.odds += habits_;
    return weight_;
  }

 private:
  Bytes read(std::uint64_t position, std::uint64_t length) {
    return card_.read(cluster_, position - from_, std::min(length, to_ - position), scratch_);
  }

  void weigh_units(const iso::Sample& sample, const iso::CodecSettings& settings, std::uint64_t at) {
    // Noise passes for the header of an OBU once in 20 times.
    constexpr float kOddsOfAnObu = 3;
    constexpr std::uint64_t kLongestObuHeader = 10;
    const bool is_av1 = settings.codec == iso::Codec::av1;
    const std::uint64_t least = iso::has_nal_units(settings.codec) ? kLeastHeadBytes : kLongestObuHeader;
    for (bool is_first = true; at < sample.end(); is_first = false) {
      if (at >= to_) {
        weight_.next_unit = at;
        return;
      }
      const std::uint64_t room = sample.end() - at;
      if (to_ - at < least && at + room > to_) return;
      const auto unit = iso::read_unit(settings, read(at, std::min<std::uint64_t>(iso::kUnitHeadBytes, room)), room);
      const bool is_padding = unit && unit->kind == iso::Unit::Kind::padding;
      if (!unit || (is_padding && at == sample.offset && room > iso::kBoxHeaderBytes)) {
        weight_.fails = true;
        return;
      }
      if (is_padding) return;
      const bool adds_up = unit->size == room && unit->states_size;
      if (is_first) weight_.odds += is_av1 && !adds_up ? kOddsOfAnObu : video_.strength.of_position;
      if (adds_up) weight_.odds += video_.strength.of_size;
      at += unit->size;
    }
  }

  void weigh_start(const iso::Sample& sample, const iso::CodecSettings& settings) {
    if (settings.codec == iso::Codec::unknown || settings.codec == iso::Codec::text) return;
    if (to_ - sample.offset < kLeastHeadBytes) return;
    const Bytes head = read(sample.offset, std::min<std::uint64_t>(iso::kUnitHeadBytes, sample.size));
    std::optional<bool> is_usual = iso::starts_as_usual(settings, head, sample.size);
    if (!is_usual) return;
    if (*is_usual && settings.codec == iso::Codec::aac && sample.end() <= to_) {
      is_usual = iso::ends_as_aac(read(sample.end() - 2, 2));
    }
    if (starts_with_a_code(settings.codec)) {
      if (*is_usual) weight_.odds += video_.strength.of_position;
      weight_.fails = !*is_usual && video_.index->tracks[sample.track].kind == iso::Track::Kind::video;
      return;
    }
    habits_ += *is_usual ? kOddsOfAHabit : kOddsOfABrokenHabit;
    const bool has_frames = video_.strength.of_position > 0;
    if (habits_ <= kHopelessOdds && !has_frames) weight_.fails = true;
  }

  void weigh_pcm(const iso::Sample& sample, const iso::CodecSettings& settings) {
    constexpr std::uint64_t kFrames = 128;
    constexpr float kOddsOfSmoothSound = 2;
    constexpr float kOddsOfNoise = -5;
    const std::uint64_t frame = std::uint64_t{settings.channels} * settings.pcm_bytes;
    const std::uint64_t at = sample.offset + divide_up(std::max(from_, sample.offset) - sample.offset, frame) * frame;
    if (at + kFrames * frame > std::min(to_, sample.end())) return;
    const bool is_smooth = iso::measure_steps(settings, read(at, kFrames * frame)).mean < iso::kNoisyStep;
    weight_.of_pcm += is_smooth ? kOddsOfSmoothSound : kOddsOfNoise;
  }

  const Card& card_;
  const Video& video_;
  Cluster cluster_;
  std::uint64_t from_;
  std::uint64_t to_;
  Weight weight_;
  float habits_ = 0;
  Buffer scratch_;
};

}  // namespace

Strength strength_of(const iso::Index& index) {
  // Key frames widen the spread of sizes, though most frames keep within a few thousand bytes of each other.
  constexpr double kWidestSpread = 3000;
  // Lower bits that all offsets share by chance say nothing of the writer.
  constexpr double kFramesToShowAlignment = 8;
  std::uint64_t offsets = 0;
  double bytes = 0;
  double frames = 0;
  double repeats = 0;
  double spread = 0;
  std::uint32_t last_size = 0;
  for (const iso::Sample& sample : index.samples) {
    if (index.tracks[sample.track].kind != iso::Track::Kind::video) continue;
    offsets |= sample.offset;
    bytes += sample.size;
    ++frames;
    if (sample.size == last_size) ++repeats;
    spread += std::min(std::abs(static_cast<double>(sample.size) - last_size) * 2, kWidestSpread);
    last_size = sample.size;
  }
  if (frames == 0) return {};
  const double alignment = frames < kFramesToShowAlignment ? 1 : std::exp2(std::countr_zero(offsets));
  Strength strength{.of_position = static_cast<float>(std::log(std::max(bytes / frames / alignment, 2.0))),
                    .of_size = static_cast<float>(std::log(spread / frames + 1))};
  if (repeats > 1) strength.of_size = std::min(strength.of_size, static_cast<float>(std::log(frames / repeats)));
  return strength;
}

Weight weigh(const Card& card, const Video& video, Place place, Cluster cluster, std::optional<std::uint64_t> unit) {
  return Scale{card, video, place, cluster}.weigh(unit);
}

bool has_anchor(const Card& card, const Video& video, Place place) {
  const iso::Index& index = *video.index;
  const std::uint64_t from = place * card.cluster_bytes();
  const std::uint64_t to = from + card.cluster_bytes() - 2 * kLeastHeadBytes;
  float odds = 0;
  for (std::size_t number = index.sample_at(from); number < index.samples.size() && odds < kAnchorOdds; ++number) {
    const iso::Sample& sample = index.samples[number];
    if (sample.offset >= to) break;
    if (sample.offset < from || sample.size <= iso::kBoxHeaderBytes) continue;
    const iso::Codec codec = index.settings_of(sample).codec;
    const bool is_video = index.tracks[sample.track].kind == iso::Track::Kind::video;
    if (iso::has_units(codec)) odds += video.strength.of_position;
    // The units of a frame that goes on in the next cluster may not add up before that.
    if (iso::has_units(codec) && sample.end() <= to) odds += video.strength.of_size;
    if (is_video && starts_with_a_code(codec)) odds += video.strength.of_position;
    if (codec == iso::Codec::aac || codec == iso::Codec::amr) odds += kOddsOfAHabit;
  }
  return odds >= kAnchorOdds;
}

}  // namespace fatinspect::recovery::video
