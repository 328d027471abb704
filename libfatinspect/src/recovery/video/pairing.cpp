#include "recovery/video/pairing.hpp"

#include <set>

#include "recovery/video/weighing.hpp"

namespace fatinspect::recovery::video {
namespace {

/// What the boxes at the start of a file say, up to its index or its media data.
struct Header {
  Cluster first;
  std::optional<std::uint64_t> moov_at;
  std::uint64_t media_from = 0;
  std::optional<std::uint64_t> media_to;  ///< absent if the size of mdat was never written, or is not in reach
};

/// Takes the boxes to follow one another on the volume.
std::optional<Header> read_file_header(const Card& card, Cluster first) {
  constexpr int kMostLeadingBoxes = 16;
  const std::uint64_t volume_bytes = card.geometry().data_area().length;
  Header header{.first = first};
  Buffer scratch;
  std::uint64_t at = 0;
  for (int count = 0; count < kMostLeadingBoxes; ++count) {
    const auto box = iso::read_box_header(card.read(first, at, iso::kLongBoxHeaderBytes, scratch));
    if (!box || box->size > volume_bytes) break;
    if (box->type == "moov") {
      header.moov_at = at;
      return header;
    }
    if (box->type == "mdat") {
      header.media_from = at + box->header_bytes;
      if (box->size > box->header_bytes) header.media_to = at + box->size;
      return header;
    }
    if (box->size == 0) break;
    at += box->size;
  }
  if (at == 0) return {};
  return header;
}

struct Match {
  float odds = 0;
  std::uint32_t distance = 0;
  std::size_t header = 0;
  std::size_t movie = 0;
  std::uint64_t moov_at = 0;
};

/// The natural logarithms of odds. A match with kFirmOdds is hardly chance among the videos of a card.
constexpr float kFirmOdds = 15;
/// An index that is named by the header's own boxes.
constexpr float kOddsOfLeadingIndex = 100;
/// The last sample ends just where the media data does.
constexpr float kOddsOfSameEnd = 15;
/// The index lies in its cluster where the media data ends, which cameras that align their boxes always achieve.
constexpr float kOddsOfSameOffset = 5;

class Matchmaker {
 public:
  Matchmaker(Card& card, std::span<const Start> starts) : card_(card) {
    std::set<std::uint32_t> seen;
    for (const Start& start : starts) {
      if (!card.is_free(start.first) || !seen.insert(start.first.number).second) continue;
      if (const auto header = read_file_header(card, start.first)) headers_.push_back(*header);
    }
  }

  Pairing run(const Marks& marks) {
    Pairing pairing;
    gave_up_ = marks.gave_up;
    if (headers_.empty()) return pairing;
    read_movies(marks.movies);
    for (std::size_t header = 0; header < headers_.size(); ++header) match_header(header);
    std::stable_sort(matches_.begin(), matches_.end(), [](const Match& one, const Match& other) {
      return one.odds != other.odds ? one.odds > other.odds : one.distance < other.distance;
    });
    std::vector<bool> has_index(headers_.size());
    std::vector<bool> has_header(movies_.size());
    const std::vector<bool> has_rival = find_rivals();
    for (std::size_t number = 0; number < matches_.size(); ++number) {
      const Match& match = matches_[number];
      if (has_index[match.header] || has_header[match.movie] || !card_.is_free(headers_[match.header].first)) continue;
      has_index[match.header] = true;
      has_header[match.movie] = true;
      pairing.videos.push_back(make_video(match));
      pairing.videos.back().is_loosely_paired = match.odds < kFirmOdds || has_rival[number];
    }
    for (std::size_t movie = 0; movie < movies_.size(); ++movie) {
      if (!has_header[movie]) pairing.unpaired.push_back(std::move(movies_[movie]));
    }
    for (std::size_t header = 0; header < headers_.size(); ++header) {
      if (gave_up_ && !has_index[header]) pairing.given_up.push_back(headers_[header].first);
    }
    return pairing;
  }

 private:
  void read_movies(std::span<const Mark> marks) {
    // 60 hours of video with sound, in 400 MB.
    constexpr std::size_t kMostSamplesInAll = std::size_t{1} << 24;
    // The boxes of real files don't overlap, so together they are no larger than the volume.
    std::uint64_t bytes_left = 2 * card_.usable_clusters() * card_.cluster_bytes();
    std::size_t samples = 0;
    for (const Mark& mark : marks) {
      if (mark.size > card_.usable_clusters() * card_.cluster_bytes()) continue;
      if (samples > kMostSamplesInAll || mark.size > bytes_left) {
        gave_up_ = true;
        continue;
      }
      bytes_left -= mark.size;
      BoxSearch search = read_index_box(card_, mark);
      gave_up_ = gave_up_ || search.gave_up;
      auto index = std::make_shared<iso::Index>();
      if (!search.box || !iso::read_movie(search.box->body, 0, *index)) continue;
      index->put_in_order();
      index->samples.shrink_to_fit();
      samples += index->samples.size();
      if (index->end() > card_.geometry().data_area().length) continue;
      if (index->samples.empty() && !index->is_fragmented) continue;
      by_place_.emplace(card_.geometry().offset_of(mark.cluster) + mark.offset, movies_.size());
      by_offset_.emplace(mark.offset, movies_.size());
      by_end_.emplace(index->end(), movies_.size());
      const Strength strength = strength_of(*index);
      movies_.push_back({mark, std::move(search.box->pieces), search.box->is_doubtful, std::move(index), strength});
    }
  }

  void match_header(std::size_t number) {
    // What writers leave between the last sample and the end of mdat, unless they set room aside.
    constexpr std::uint64_t kMostSlackBytes = 1 << 16;
    const Header& header = headers_[number];
    if (header.moov_at) {
      const auto movie = by_place_.find(card_.geometry().offset_of(header.first) + *header.moov_at);
      if (movie == by_place_.end()) return;
      // An index at the end of a file may start a cluster, and then looks like the start of an old QuickTime file.
      const std::vector<iso::Sample>& samples = movies_[movie->second].index->samples;
      if (!samples.empty() && samples.front().offset < *header.moov_at + movies_[movie->second].mark.size) return;
      matches_.push_back({kOddsOfLeadingIndex, 0, number, movie->second, *header.moov_at});
      return;
    }
    std::set<std::size_t> candidates;
    if (header.media_to) {
      const auto [from, to] = by_offset_.equal_range(*header.media_to % card_.cluster_bytes());
      for (auto movie = from; movie != to; ++movie) candidates.insert(movie->second);
      auto movie = by_end_.lower_bound(*header.media_to - std::min(*header.media_to, kMostSlackBytes));
      for (; movie != by_end_.end() && movie->first <= *header.media_to; ++movie) candidates.insert(movie->second);
    } else {
      for (std::size_t movie = 0; movie < movies_.size() && trials_left_ > 0; ++movie) candidates.insert(movie);
      gave_up_ = gave_up_ || trials_left_ == 0;
    }
    for (const std::size_t movie : candidates) try_match(number, movie);
  }

  void try_match(std::size_t header_number, std::size_t movie_number) {
    if (trials_left_ == 0) {
      gave_up_ = true;
      return;
    }
    --trials_left_;
    const Header& header = headers_[header_number];
    const Movie& movie = movies_[movie_number];
    const iso::Index& index = *movie.index;
    const std::uint64_t media_to = header.media_to.value_or(index.end());
    if (index.samples.empty() || index.samples.front().offset < header.media_from || index.end() > media_to) return;
    const bool ends_alike = header.media_to == index.end();
    const auto moov_at = position_of_index(movie.mark, media_to, ends_alike);
    if (!moov_at) return;
    const Weight weight = weigh(card_, {.index = movie.index, .strength = movie.strength}, 0, header.first);
    if (weight.fails) return;
    float odds = weight.odds + (ends_alike ? kOddsOfSameEnd : 0);
    if (header.media_to) odds += kOddsOfSameOffset;
    // A recording that was never closed has no index, and must not be given another's.
    const bool is_open_ended = !header.media_to && header.media_from != 0;
    if (odds < (is_open_ended ? kAnchorOdds : 0)) return;
    const std::uint32_t distance =
        std::min(card_.distance(header.first, movie.mark.cluster), card_.distance(movie.mark.cluster, header.first));
    matches_.push_back({odds, distance, header_number, movie_number, *moov_at});
  }

  /// Other boxes may lie between the media data and the index.
  [[nodiscard]] std::optional<std::uint64_t> position_of_index(const Mark& mark, std::uint64_t media_to,
                                                               bool is_likely) const {
    constexpr std::uint64_t kMostClustersBetween = 256;
    const std::uint64_t nearest = next_position_like(card_, mark, media_to);
    for (std::uint64_t clusters = 0; clusters < (is_likely ? kMostClustersBetween : 1); ++clusters) {
      const std::uint64_t position = nearest + clusters * card_.cluster_bytes();
      if (boxes_lead_to(card_, mark, position - media_to)) return position;
    }
    return {};
  }

  /// For each match, whether its header or its index has another that is nearly as good.
  [[nodiscard]] std::vector<bool> find_rivals() const {
    constexpr float kNearlyAsGood = 5;
    std::vector<std::vector<float>> of_header(headers_.size());
    std::vector<std::vector<float>> of_movie(movies_.size());
    for (const Match& match : matches_) {
      of_header[match.header].push_back(match.odds);
      of_movie[match.movie].push_back(match.odds);
    }
    std::vector<bool> has_rival;
    for (const Match& match : matches_) {
      const auto is_contested = [&](const std::vector<float>& odds) {
        return odds.size() > 1 && odds[1] > match.odds - kNearlyAsGood;
      };
      has_rival.push_back(is_contested(of_header[match.header]) || is_contested(of_movie[match.movie]));
    }
    return has_rival;
  }

  Video make_video(const Match& match) {
    const Movie& movie = movies_[match.movie];
    Video video{.first = headers_[match.header].first, .index = movie.index, .strength = movie.strength};
    video.index_end = match.moov_at + movie.mark.size;
    video.try_take(card_, 0, *video.first);
    take_box(card_, video, movie.pieces, match.moov_at);
    if (movie.is_doubtful) video.doubts.push_back({.chance = 1});
    return video;
  }

  Card& card_;
  std::vector<Header> headers_;
  std::vector<Movie> movies_;
  std::map<Offset, std::size_t> by_place_;
  std::multimap<std::uint64_t, std::size_t> by_offset_;
  std::multimap<std::uint64_t, std::size_t> by_end_;
  std::vector<Match> matches_;
  /// Every header with every index, for 2,000 videos of one size.
  std::uint64_t trials_left_ = 1 << 22;
  bool gave_up_ = false;
};

}  // namespace

Pairing pair_headers(Card& card, std::span<const Start> starts, const Marks& marks) {
  return Matchmaker{card, starts}.run(marks);
}

void take_box(Card& card, Video& video, std::span<const Piece> pieces, std::uint64_t position) {
  for (const Piece& piece : pieces) {
    if (!video.try_take(card, place_of(card, position) + piece.place, piece.run.first)) {
      video.doubts.push_back({.chance = 1});
    }
  }
}

std::uint64_t next_position_like(const Card& card, const Mark& mark, std::uint64_t from) {
  const std::uint64_t cluster_bytes = card.cluster_bytes();
  return from + (mark.offset + cluster_bytes - from % cluster_bytes) % cluster_bytes;
}

bool boxes_lead_to(const Card& card, const Mark& mark, std::uint64_t length) {
  constexpr int kMostBoxesBetween = 8;
  const Offset end = card.geometry().offset_of(mark.cluster) + mark.offset;
  if (length > end) return false;
  Buffer scratch;
  for (int count = 0; count < kMostBoxesBetween && length > 0; ++count) {
    const auto box = iso::read_box_header(card.read(end - length, iso::kLongBoxHeaderBytes, scratch));
    if (!box || box->size == 0 || box->size > length) return false;
    length -= box->size;
  }
  return length == 0;
}

}  // namespace fatinspect::recovery::video
