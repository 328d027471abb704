// The order of the work. What is surest takes its clusters first: headers and indexes, then the clusters in which
// samples start, then gaps with both ends in line, then the other gaps together, and last what is left of damaged ones.
#include "recovery/video/placement.hpp"

#include "content/format.hpp"
#include "recovery/video/account.hpp"
#include "recovery/video/anchors.hpp"
#include "recovery/video/outline.hpp"
#include "recovery/video/pairing.hpp"
#include "recovery/video/sharing.hpp"

namespace fatinspect::recovery::video {
namespace {

using Sightings = std::vector<std::vector<Sighting>>;

void place_anchors(Card& card, std::span<Video> videos, std::span<const std::vector<Sighting>> sightings) {
  for (const auto take : {take_sightings_in_line, take_sightings_in_rows, take_lone_sightings}) {
    for (std::size_t number = 0; number < videos.size(); ++number) take(card, videos[number], sightings[number]);
  }
  for (Video& video : videos) find_other_anchors(card, video);
}

/// An index without a header still tells which clusters are not another video's.
std::vector<Video> place_headless(Card& card, std::span<const Movie> movies, std::span<std::vector<Sighting>> all) {
  std::vector<Video> videos;
  Sightings sightings;
  for (std::size_t number = 0; number < movies.size(); ++number) {
    const Movie& movie = movies[number];
    const auto is_free = [&](const Sighting& sighting) { return card.is_free(sighting.cluster); };
    if (!card.is_free(movie.mark.cluster) || std::ranges::none_of(all[number], is_free)) continue;
    Video video{.index = movie.index, .strength = movie.strength};
    const bool is_index_first =
        movie.index->samples.front().offset >= std::uint64_t{movie.mark.offset} + movie.mark.size;
    const std::uint64_t position = next_position_like(card, movie.mark, is_index_first ? 0 : movie.index->end());
    video.index_end = position + movie.mark.size;
    video.size = std::max(video.index_end, movie.index->end());
    take_box(card, video, movie.pieces, position);
    videos.push_back(std::move(video));
    sightings.push_back(std::move(all[number]));
  }
  place_anchors(card, videos, sightings);
  return videos;
}

/// An entry alone may name a cluster that a video has taken since, so only those that still start a file count.
void exclude_other_files(Card& card, const Request& request) {
  Buffer scratch;
  const auto exclude = [&](Cluster cluster) {
    if (!card.is_free(cluster) || content::sniff(card.read(cluster, 0, content::kHeadBytes, scratch)) == nullptr)
      return;
    card.claim({cluster, 1});
  };
  for (const Run& run : request.other_starts.runs()) {
    for (std::uint32_t number = 0; number < run.count; ++number) exclude(run.first + number);
  }
  for (const Start& start : request.starts) exclude(start.first);
}

void fill_gaps_in_line(Card& card, Video& video) {
  for (const Gap& gap : gaps_of(card, video)) {
    if (!gap.is_in_line() || gap.has_missing_anchor) continue;
    const Run run{gap.before->in_line(gap.from), gap.length()};
    if (card.hole_at(run.first) != run) continue;
    video.take(card, {gap.from, run});
    video.inferred += run.count;
  }
}

void share_out_gaps(Card& card, std::span<Video> videos, ContentJudge& judge) {
  const std::vector<Rhythm> rhythms = learn_rhythms(card, videos);
  std::vector<Readings> readings;
  std::vector<std::pair<Video*, Place>> owners;
  for (std::size_t number = 0; number < videos.size(); ++number) {
    Video& video = videos[number];
    for (const Gap& gap : gaps_of(card, video)) {
      if (!gap.before || gap.has_missing_anchor || gap.is_in_line() || gap.length() > kLongestGap) continue;
      readings.push_back(readings_of(card, video, gap, rhythms[number], judge));
      owners.emplace_back(&video, gap.from);
    }
  }
  const std::vector<Share> shares = share_holes(card, readings);
  for (std::size_t number = 0; number < shares.size(); ++number) {
    auto [video, place] = owners[number];
    const Share& share = shares[number];
    if (share.runs.empty()) continue;
    for (const Run& run : share.runs) {
      video->take(card, {place, run});
      video->inferred += run.count;
      place += run.count;
    }
    video->doubts.push_back({share.doubt, share.contested, true});
  }
}

/// Lets the pieces beside each gap that is left go on, as far as nothing speaks against it.
void guess_at_edges(Card& card, Video& video, ContentJudge& judge) {
  const auto take = [&](const Piece& piece, Place place) {
    const Cluster cluster = piece.in_line(place);
    if (!card.is_free(cluster) || std::ranges::binary_search(video.missing, place)) return false;
    return judge.odds(video, place, cluster) > ContentJudge::kUnfit && video.try_take(card, place, cluster);
  };
  for (const Gap& gap : gaps_of(card, video)) {
    Place from = gap.from;
    Place to = gap.to;
    while (gap.before && from < to && take(*gap.before, from)) ++from;
    while (gap.after && from < to && take(*gap.after, to - 1)) --to;
    if (to - from < gap.length()) video.doubts.push_back({.chance = 1, .clusters = gap.length() - (to - from)});
  }
}

/// A header that the first anchor follows in one piece belongs to it, however little else says so.
void doubt_loose_pairing(const Card& card, Video& video) {
  if (!video.is_loosely_paired || video.index->samples.empty()) return;
  const Place first_sample = place_of(card, video.index->samples.front().offset);
  const auto piece = video.layout.before(0);
  if (!piece || piece->end() <= std::max<Place>(first_sample, 1)) video.doubts.push_back({.chance = 1});
}

Placement without_index(const Card& card, const Request& request, std::size_t start) {
  const std::uint64_t most = card.geometry().data_area().length;
  Placement placement{
      .start = start,
      .size = std::clamp<std::uint64_t>(request.starts[start].size.value_or(card.cluster_bytes()), 1, most),
      .runs = {{request.starts[start].first, 1}},
      .gave_up = true,
      .evidence = "the search for its index reached a limit"};
  const auto rest = static_cast<std::uint32_t>(card.geometry().clusters_for(placement.size) - 1);
  if (rest > 0) placement.runs.push_back({Cluster{0}, rest});
  return placement;
}

}  // namespace

std::vector<Placement> place_videos(const Request& request) {
  if (request.starts.empty()) return {};
  Card card{request};
  std::map<std::uint32_t, std::vector<std::size_t>> starts_by_cluster;
  for (std::size_t start = 0; start < request.starts.size(); ++start) {
    starts_by_cluster[request.starts[start].first.number].push_back(start);
  }
  const Marks marks = find_marks(card);
  Pairing pairing = pair_headers(card, request.starts, marks);
  std::vector<Video> videos = std::move(pairing.videos);
  std::vector<Placement> placements;
  for (const Cluster first : pairing.given_up) {
    if (!card.is_free(first)) continue;
    card.claim({first, 1});
    placements.push_back(without_index(card, request, starts_by_cluster[first.number].front()));
  }
  if (videos.empty()) return placements;
  follow_fragments(card, marks, videos);

  std::vector<const iso::Index*> indexes;
  indexes.reserve(videos.size() + pairing.unpaired.size());
  for (const Video& video : videos) indexes.push_back(video.index.get());
  for (const Movie& movie : pairing.unpaired) indexes.push_back(movie.index.get());
  Sightings sightings = sight_frames(card, indexes);
  place_anchors(card, videos, sightings);
  for (Video& video : videos) settle_size(card, video, request.starts, starts_by_cluster[video.first->number]);
  for (Video& video : place_headless(card, pairing.unpaired, std::span{sightings}.subspan(videos.size()))) {
    videos.push_back(std::move(video));
  }
  sightings.clear();
  exclude_other_files(card, request);

  for (Video& video : videos) fill_gaps_in_line(card, video);
  for (Video& video : videos) doubt_loose_pairing(card, video);
  ContentJudge judge{card, videos};
  share_out_gaps(card, videos, judge);
  for (Video& video : videos) {
    if (!video.first) continue;
    settle_size(card, video, request.starts, starts_by_cluster[video.first->number]);
    guess_at_edges(card, video, judge);
    placements.push_back(account_for(card, video));
  }
  std::sort(placements.begin(), placements.end(),
            [](const Placement& one, const Placement& other) { return one.start < other.start; });
  return placements;
}

}  // namespace fatinspect::recovery::video
