#include "recovery/repair/sound.hpp"

#include <cmath>

#include "content/isobmff/samples.hpp"

namespace fatinspect::repair {
namespace {

/// How far into other data, such as a camera's GPS track, sound is looked for.
constexpr std::uint64_t kSearchedForSound = 64 << 10;
/// Noise passes for a frame of AAC about once in 10,000 tries, so one that was searched for needs others behind it.
constexpr unsigned kWitnessFrames = 3;
/// A search starts a frame at each byte, and most such starts fail within a few.
constexpr std::uint64_t kPassesOverGaps = 64;
/// Shorter gaps hold a time code or the like.
constexpr std::uint64_t kLeastPcmBytes = 64;
/// Two seconds of four channels in 24 bits.
constexpr std::uint64_t kLargestPcmChunk = 1200 << 10;

class AacFinder {
 public:
  AacFinder(const Source& file, AacFormat format, std::vector<Span>& frames)
      : file_(file), format_(format), frames_(frames) {}

  void add(Span gap, bool may_search) {
    budget_ = Budget{kPassesOverGaps * std::min(gap.to - gap.from, kSearchedForSound)};
    std::uint64_t searched = 0;
    bool is_in_step = true;
    while (gap.from < gap.to && frames_.size() < content::iso::kMostSamples) {
      const std::uint32_t size = is_in_step || has_witnesses(gap) ? frame_at(gap) : 0;
      is_in_step = size != 0;
      if (is_in_step) {
        frames_.push_back({gap.from, gap.from + size});
        gap.from += size;
      } else if (may_search && ++searched < kSearchedForSound && !budget_.is_spent()) {
        ++gap.from;
      } else {
        break;
      }
    }
  }

 private:
  std::uint32_t frame_at(Span gap) {
    const std::uint64_t wanted = std::min<std::uint64_t>(kLargestAacFrame, gap.to - gap.from);
    if (gap.from < held_from_ || gap.from + wanted > held_from_ + held_.size()) {
      held_from_ = gap.from;
      held_ = file_.view(gap.from, std::min<std::uint64_t>(2 * kLargestAacFrame, gap.to - gap.from), scratch_);
    }
    const AacReading reading = measure_aac_frame(format_, content::iso::part(held_, gap.from - held_from_, wanted));
    if (!reading.is_frame) budget_.spend(reading.bytes);
    return reading.is_frame ? reading.bytes : 0;
  }

  bool has_witnesses(Span gap) {
    for (unsigned count = 0; count < kWitnessFrames && gap.from < gap.to; ++count) {
      const std::uint32_t size = frame_at(gap);
      if (size == 0) return false;
      gap.from += size;
    }
    return true;
  }

  const Source& file_;
  AacFormat format_;
  std::vector<Span>& frames_;
  Budget budget_{0};
  Bytes held_;
  std::uint64_t held_from_ = 0;
  Buffer scratch_;
};

/// PCM has no structure, so a gap is sound if it has the size of sound and is no noise.
std::optional<Span> find_pcm(const Source& file, Span gap, const SoundSettings& settings) {
  constexpr std::uint64_t kJudgedBytes = 4096;
  std::uint64_t size = gap.to - gap.from;
  if (settings.chunk_bytes != 0 && size > settings.chunk_bytes) size -= size % settings.chunk_bytes;
  if (size < kLeastPcmBytes || size > kLargestPcmChunk || size % settings.pcm_frame_bytes() != 0) return {};
  Buffer scratch;
  const Bytes start = file.view(gap.from, std::min(size, kJudgedBytes), scratch);
  if (content::iso::measure_steps(settings.pcm, start).mean >= content::iso::kNoisyStep) return {};
  return Span{gap.from, gap.from + size};
}

std::uint64_t bytes_in(const std::vector<Span>& pieces) {
  std::uint64_t bytes = 0;
  for (const Span piece : pieces) bytes += piece.to - piece.from;
  return bytes;
}

/// Counted from the first chunk of sound to the last, since either track may start ahead of the other.
double sound_frames_to_a_picture(const std::vector<Span>& sound, const Walk& walk) {
  const auto first = std::ranges::upper_bound(walk.frames, sound.front().from, {}, &Frame::offset);
  const auto last = std::ranges::upper_bound(walk.frames, sound.back().from, {}, &Frame::offset);
  if (first == last) return static_cast<double>(sound.size()) / static_cast<double>(first - walk.frames.begin());
  const auto after_first_chunk = std::ranges::upper_bound(sound, first->offset, {}, &Span::from);
  return static_cast<double>(sound.end() - after_first_chunk) / static_cast<double>(last - first);
}

}  // namespace

std::uint64_t Sound::ticks() const {
  return settings.aac ? pieces.size() * kAacFrameTicks : bytes_in(pieces) / settings.pcm_frame_bytes();
}

Sound find_sound(const Source& file, Span media, const Walk& walk, const SoundSettings& settings) {
  Sound sound{settings, {}};
  AacFinder aac{file, settings.aac.value_or(AacFormat{}), sound.pieces};
  std::uint64_t from = media.from;
  for (std::size_t number = 0; number < walk.frames.size(); from = walk.frames[number++].end()) {
    const Span gap{from, walk.frames[number].offset};
    if (settings.aac) {
      aac.add(gap, true);
    } else if (!std::ranges::binary_search(walk.breaks, number)) {
      if (const std::optional<Span> chunk = find_pcm(file, gap, settings)) sound.pieces.push_back(*chunk);
    }
  }
  // What lies after the last frame may be anyone's, so only sound that joins on to it is taken.
  if (settings.aac) aac.add({from, media.to}, false);
  return sound;
}

std::optional<SoundSettings> guess_sound(const Source& file, const Walk& walk, FrameRate rate) {
  // The common rates, most common first: 48, 44.1, 32, 16, 24, 22.05 and 8 kHz.
  constexpr std::array<std::uint8_t, 7> kRateIndexes{3, 4, 5, 8, 6, 7, 11};
  // Fewer frames than this could be chance.
  constexpr std::size_t kLeastFrames = 8;
  std::optional<AacFormat> best;
  std::pair<std::uint64_t, double> best_score;
  for (const std::uint8_t index : kRateIndexes) {
    for (const AacFormat format : {AacFormat{index, 1}, AacFormat{index, 2}}) {
      std::vector<Span> frames;
      AacFinder finder{file, format, frames};
      for (std::size_t number = 1; number < walk.frames.size(); ++number) {
        finder.add({walk.frames[number - 1].end(), walk.frames[number].offset}, false);
      }
      if (frames.size() < kLeastFrames) continue;
      const double implied_rate = sound_frames_to_a_picture(frames, walk) * kAacFrameTicks * rate.frames_a_second();
      const std::pair score{bytes_in(frames), -std::abs(implied_rate - kAacRates[index])};
      if (best && score <= best_score) continue;
      best = format;
      best_score = score;
    }
  }
  if (!best) return {};
  return make_aac_settings(*best, make_specific_config(*best));
}

}  // namespace fatinspect::repair
