#include "recovery/video/gaps.hpp"

#include <cmath>

#include "content/format.hpp"
#include "content/isobmff/samples.hpp"
#include "content/isobmff/walk.hpp"
#include "recovery/video/weighing.hpp"

namespace fatinspect::recovery::video {
namespace {

constexpr std::size_t kFrameLengthBytes = 4;
constexpr std::size_t kFrameStartBytes = 2;

}  // namespace

std::vector<Gap> gaps_of(const Card& card, const Video& video) {
  std::vector<Gap> gaps;
  std::optional<Piece> before;
  const auto add = [&](Place to, const std::optional<Piece>& after) {
    const Place from = before ? before->end() : 0;
    if (from >= to) return;
    const auto missing = std::ranges::lower_bound(video.missing, from);
    gaps.push_back({before, after, from, to, missing != video.missing.end() && *missing < to});
  };
  for (const Piece& piece : video.layout.pieces()) {
    add(piece.place, piece);
    before = piece;
  }
  add(static_cast<Place>(card.geometry().clusters_for(video.size)), {});
  return gaps;
}

ContentJudge::ContentJudge(const Card& card, std::span<const Video> videos) : card_(card) {
  constexpr std::size_t kFramesLookedAt = 64;
  for (const Video& video : videos) {
    const VideoSource source{card, video};
    std::size_t frames = 0;
    for (const iso::Sample& sample : video.index->samples) {
      if (!iso::has_nal_units(video.index->settings_of(sample).codec)) continue;
      largest_frame_ = std::max(largest_frame_, sample.size);
      if (frames == kFramesLookedAt) continue;
      const std::uint64_t start =
          big_endian(source.view(sample.offset + kFrameLengthBytes, kFrameStartBytes, scratch_));
      if (start == 0) continue;
      frame_starts_.set(start);
      ++frames;
    }
  }
  // The chance that the inside of a slice has such bytes somewhere in a cluster.
  constexpr double kLeastChance = 1e-4;
  const double of_a_length = largest_frame_ / std::exp2(8 * kFrameLengthBytes);
  const double of_a_start = static_cast<double>(frame_starts_.count()) / static_cast<double>(frame_starts_.size());
  const double chance = of_a_length * of_a_start * static_cast<double>(card.cluster_bytes());
  const double seen = std::max(chance, share_with_strange_frames(videos));
  odds_of_a_strange_frame_ = static_cast<float>(std::log(std::clamp(seen, kLeastChance, 1.0)));
}

double ContentJudge::share_with_strange_frames(std::span<const Video> videos) {
  // Enough to notice one in a few dozen, which is where it starts to matter.
  constexpr std::size_t kClustersLookedAt = 128;
  double most = 0;
  for (const Video& video : videos) {
    const iso::Index& index = *video.index;
    std::size_t seen = 0;
    std::size_t strange = 0;
    for (std::size_t number = 0; number < index.samples.size() && seen < kClustersLookedAt; ++number) {
      const iso::Sample& sample = index.samples[number];
      const Place place = place_of(card_, sample.offset) + 1;
      const std::uint64_t from = place * card_.cluster_bytes();
      const auto cluster = sample.end() > from ? video.layout.at(place) : std::nullopt;
      if (!cluster || video.has_split_frames || !iso::has_nal_units(index.settings_of(sample).codec)) continue;
      const std::optional<std::uint32_t> frame_at = looks_of(*cluster).frame_at;
      ++seen;
      if (frame_at && *frame_at < sample.end() - from) ++strange;
    }
    // A single one may be chance.
    if (strange > 1) most = std::max(most, static_cast<double>(strange) / static_cast<double>(seen));
  }
  return most;
}

std::optional<std::uint32_t> ContentJudge::find_frame(Bytes bytes) const {
  const std::string_view text = as_text(bytes);
  if (bytes.size() < kFrameLengthBytes + kFrameStartBytes || frame_starts_.none()) return {};
  const std::size_t last = bytes.size() - kFrameLengthBytes - kFrameStartBytes;
  for (std::size_t at = text.find('\0'); at <= last; at = text.find('\0', at + 1)) {
    const std::uint64_t length = big_endian(bytes.subspan(at, kFrameLengthBytes));
    if (length == 0 || length > largest_frame_) continue;
    if (frame_starts_[big_endian(bytes.subspan(at + kFrameLengthBytes, kFrameStartBytes))]) {
      return static_cast<std::uint32_t>(at);
    }
  }
  return {};
}

const ContentJudge::Looks& ContentJudge::looks_of(Cluster cluster) {
  // Gaps are judged in order, so what was seen long ago is not needed again.
  constexpr std::size_t kMostRemembered = 1 << 16;
  if (const auto known = looks_.find(cluster.number); known != looks_.end()) return known->second;
  if (looks_.size() == kMostRemembered) looks_.clear();
  const Bytes bytes = card_.read(cluster, 0, card_.cluster_bytes(), scratch_);
  const Bytes head = iso::part(bytes, 0, iso::SampleWalk::kInteriorBytes);
  const content::Texture texture = content::texture_of(head);
  const iso::Interior interior = iso::judge_interior(iso::Codec::h264, {}, head, false);
  const Looks looks{.is_blank = texture == content::Texture::zeros,
                    .is_dense = texture == content::Texture::dense,
                    .is_impossible_in_a_slice = interior.is_impossible,
                    .is_jpeg = interior.misfit >= content::kSeam,
                    .frame_at = find_frame(bytes)};
  return looks_.emplace(cluster.number, looks).first->second;
}

float ContentJudge::odds(const Video& video, Place place, Cluster cluster) {
  // Filler and padding can look like anything, so nothing is ruled out altogether.
  constexpr float kImpossible = -12;
  constexpr float kUnusual = -2;
  const Weight weight = weigh(card_, video, place, cluster);
  if (weight.fails) return 2 * kImpossible;
  float odds = weight.odds + weight.of_pcm;
  const Looks& looks = looks_of(cluster);
  const iso::Index& index = *video.index;
  const std::uint64_t from = place * card_.cluster_bytes();
  const std::size_t number = index.sample_at(from);
  if (number == index.samples.size() || index.samples[number].offset > from) {
    // A table, a thumbnail or padding.
    const bool is_bare = number == index.samples.size() || index.samples[number].offset >= from + card_.cluster_bytes();
    if (is_bare && looks.frame_at && looks.is_dense) odds += odds_of_a_strange_frame_;
    return looks.is_dense ? odds + kUnusual : odds;
  }
  const iso::Sample& sample = index.samples[number];
  const iso::Codec codec = index.settings_of(sample).codec;
  const std::uint64_t rest = sample.end() - from;
  const bool may_hold_a_start = codec == iso::Codec::pcm || video.has_split_frames;
  if (looks.frame_at && *looks.frame_at < rest && !may_hold_a_start) odds += odds_of_a_strange_frame_;
  if (rest < std::min(iso::SampleWalk::kInteriorBytes, card_.cluster_bytes())) return odds;
  if (iso::has_nal_units(codec)) {
    const bool has_stray_zeros = looks.is_impossible_in_a_slice && !video.has_split_frames;
    if (has_stray_zeros || looks.is_blank || looks.is_jpeg) return odds + kImpossible;
    if (!looks.is_dense) odds += kUnusual;
  }
  if (codec == iso::Codec::jpeg && looks.is_blank) odds += kImpossible;
  return odds;
}

}  // namespace fatinspect::recovery::video
