#include "recovery/video/rhythm.hpp"

#include <cmath>
#include <numeric>
#include <set>

namespace fatinspect::recovery::video {
namespace {

/// The places, both included, at one of which a piece starts.
struct Break {
  Place first = 0;
  Place last = 0;

  [[nodiscard]] double width() const { return last - first + 1.0; }
  [[nodiscard]] std::uint32_t beats(const Beat& beat) const {
    const std::uint32_t wait = (beat.phase + beat.unit - first % beat.unit) % beat.unit;
    return wait > last - first ? 0 : (last - first - wait) / beat.unit + 1;
  }
  bool operator<(const Break& other) const { return std::pair{first, last} < std::pair{other.first, other.last}; }
};

/// Narrowed by the room that the pieces on either side have. Those that a live file forced say nothing of a buffer.
std::vector<Break> breaks_of(const Card& card, const Video& video) {
  std::vector<Break> breaks;
  const std::vector<Piece> pieces = video.layout.pieces();
  for (std::size_t next = 1; next < pieces.size(); ++next) {
    const Piece& before = pieces[next - 1];
    const Piece& after = pieces[next];
    if (before.in_line(after.place) == after.run.first) continue;
    const std::uint32_t length = after.place - before.end();
    const std::uint32_t tail = card.hole_at(Cluster{before.run.end()}).value_or(Run{}).count;
    const std::uint32_t head = card.hole_at(Cluster{after.run.first.number - 1}).value_or(Run{}).count;
    if (std::uint64_t{tail} + head < length) continue;
    if (tail <= length && card.is_barred(Cluster{before.run.end() + tail})) continue;
    breaks.push_back({after.place - std::min(head, length), before.end() + std::min(tail, length)});
  }
  return breaks;
}

/// The natural logarithm of how much better `beat` explains the breaks than chance does.
double gain_of(const Beat& beat, std::span<const Break> breaks) {
  constexpr double kUsualOffBeat = 0.05;
  constexpr double kHopelessGain = -15;
  double gain = 0;
  for (const Break& at : breaks) {
    gain += std::log((1 - kUsualOffBeat) * beat.unit * at.beats(beat) / at.width() + kUsualOffBeat);
    if (gain < kHopelessGain) break;
  }
  return gain;
}

/// Evenly spread.
std::vector<Break> some_of(std::span<const Break> breaks) {
  constexpr std::size_t kEnoughBreaks = 128;
  std::vector<Break> some;
  const std::size_t stride = breaks.size() / kEnoughBreaks + 1;
  for (std::size_t number = 0; number < breaks.size(); number += stride) some.push_back(breaks[number]);
  return some;
}

struct Finding {
  Beat beat;
  double gain = 0;  ///< less what the best of so many tries gains by chance
};

/// Tries each unit with the phases that put one of `origins` on the beat.
Finding find_beat(std::span<const Break> breaks, std::span<const Place> origins) {
  // Every unit up to this is tried, and above it the multiples of a power of two.
  constexpr std::uint32_t kFineUnits = 1024;
  constexpr double kMargin = 2;
  Place farthest = 0;
  for (const Break& at : breaks) farthest = std::max(farthest, at.last);
  Finding best;
  for (std::uint64_t unit = 2; unit <= farthest; unit += std::bit_ceil(unit / kFineUnits + 1)) {
    for (const Place origin : origins) {
      const Beat beat{static_cast<std::uint32_t>(unit), static_cast<std::uint32_t>(origin % unit)};
      // A large unit and a phase other than 0 are each one of many, and have more to explain.
      const double choices = static_cast<double>(unit) * (beat.phase == 0 ? 1 : static_cast<double>(unit));
      const double gain = gain_of(beat, breaks) - std::log(choices) - kMargin;
      if (gain > best.gain) best = {beat, gain};
    }
  }
  return best;
}

Beat with_share_off_beat(Beat beat, std::span<const Break> breaks) {
  // A directory that grows, or a bad block, ends a piece anywhere.
  constexpr double kLeastOffBeat = 0.01;
  if (beat.unit == 1) return {};
  double misses = 0.5;
  double chances = 1;
  for (const Break& at : breaks) {
    if (at.beats(beat) == 0) ++misses;
    chances += std::max(0.0, 1 - at.width() / beat.unit);
  }
  beat.off_beat = std::clamp(misses / chances, kLeastOffBeat, 1.0);
  return beat;
}

/// A card may have been in several devices, so a video keeps to the card's beat only if its own breaks agree.
Beat beat_of_video(std::span<const Break> breaks, const Beat& of_card) {
  constexpr double kAgainstTheCard = -4;
  constexpr Place kMostOrigins = 8;
  if (breaks.empty()) return of_card;
  const std::vector<Break> some = some_of(breaks);
  const Break narrowest = *std::ranges::min_element(breaks, {}, &Break::width);
  std::vector<Place> origins{0};
  for (Place place = narrowest.first; place <= narrowest.last && origins.size() <= kMostOrigins; ++place) {
    origins.push_back(place);
  }
  const Finding own = find_beat(some, origins);
  const double of_cards_beat = gain_of(of_card, some);
  if (own.gain > std::max(of_cards_beat, 0.0)) return with_share_off_beat(own.beat, breaks);
  if (of_cards_beat < kAgainstTheCard) return {};
  Beat beat = of_card;
  const bool has_misses = std::ranges::any_of(breaks, [&](const Break& at) { return at.beats(beat) == 0; });
  if (has_misses) beat.off_beat = std::max(beat.off_beat, with_share_off_beat(beat, breaks).off_beat);
  return beat;
}

/// Sets the breaks against the places at which a piece is known to have gone on.
double rate_of(const Video& video, std::span<const Break> breaks, const Beat& beat) {
  // A video that shows no break may yet have one.
  constexpr double kUnseenBreaks = 0.2;
  const double count = static_cast<double>(breaks.size()) + kUnseenBreaks;
  double passed = 1;
  for (const Piece& piece : video.layout.pieces()) {
    if (piece.run.count > 1) passed += Break{piece.place + 1, piece.end() - 1}.beats(beat);
  }
  // Of the places at which one break may lie, all others were passed.
  for (const Break& at : breaks) passed += std::max<std::uint32_t>(at.beats(beat), 1) - 1;
  return count / (count + passed) / beat.unit;
}

/// Each piece is taken to have half of the gaps beside it.
std::array<double, 33> lengths_of_pieces(std::span<const Video> videos) {
  std::array<double, 33> lengths{};

  for (const Video& video : videos) {
    const std::vector<Piece> pieces = video.layout.pieces();
    for (std::size_t number = 1; number + 1 < pieces.size(); ++number) {
      const std::uint64_t most = pieces[number + 1].place - pieces[number - 1].end();
      ++lengths[static_cast<std::size_t>(std::bit_width((most + pieces[number].run.count) / 2))];
    }
  }
  return lengths;
}

}  // namespace

double Rhythm::chance_to_go_on(Place place) const {
  // However regular the pieces have been, one may be twice as long.
  constexpr double kLeastChance = 0.05;
  return std::max(1 - rate * beat.factor(place), kLeastChance);
}

double Rhythm::chance_of_length(std::uint32_t length) const {
  // The lengths are rough, so each class shares in the next larger one.
  const auto bits = static_cast<std::size_t>(std::bit_width(length));
  const double share = lengths[bits] + lengths[std::min(bits + 1, lengths.size() - 1)] / 4;
  // Before any were seen, a piece is as likely to end at one place as at the next.
  return (share / std::bit_floor(length) + std::min(rate, 1.0 / length)) /
         (std::reduce(lengths.begin(), lengths.end()) + 1);
}

std::vector<Rhythm> learn_rhythms(const Card& card, std::span<const Video> videos) {
  std::vector<std::vector<Break>> breaks;
  // Videos that break at the same place, as after a header, are one witness and not many.
  std::set<Break> distinct;
  for (const Video& video : videos) {
    breaks.push_back(breaks_of(card, video));
    distinct.insert(breaks.back().begin(), breaks.back().end());
  }
  const std::vector<Break> all{distinct.begin(), distinct.end()};
  const std::array<Place, 1> origin{0};
  const Beat of_card = with_share_off_beat(find_beat(some_of(all), origin).beat, all);
  const std::array<double, 33> lengths = lengths_of_pieces(videos);
  std::vector<Rhythm> rhythms;
  for (std::size_t number = 0; number < videos.size(); ++number) {
    const Beat beat = beat_of_video(breaks[number], of_card);
    rhythms.push_back({beat, rate_of(videos[number], breaks[number], beat), lengths});
  }
  return rhythms;
}

}  // namespace fatinspect::recovery::video
