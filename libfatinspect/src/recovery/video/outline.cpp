#include "recovery/video/outline.hpp"

#include "recovery/video/pairing.hpp"
#include "recovery/video/weighing.hpp"

namespace fatinspect::recovery::video {
namespace {

struct TopBox {
  std::string type;
  iso::BoxHeader header;
  Cluster cluster;
};

/// The box at `position`. Where its cluster is not placed, it is looked for in line with the pieces on either side.
std::optional<TopBox> box_at(const Card& card, const Video& video, std::uint64_t position) {
  const Place place = place_of(card, position);
  const auto placed = video.layout.at(place);
  Buffer scratch;
  for (const auto& piece : {video.layout.before(place), video.layout.after(place)}) {
    if (!piece) continue;
    const Cluster cluster = placed.value_or(piece->in_line(place));
    if (!placed && !card.is_free(cluster)) continue;
    const std::uint64_t within = position % card.cluster_bytes();
    const Bytes first = card.read(cluster, within, iso::kLongBoxHeaderBytes, scratch);
    Buffer head{first.begin(), first.end()};
    const std::uint64_t here = card.cluster_bytes() - within;
    if (const auto next = video.layout.at(place + 1); next && here < head.size()) {
      std::ranges::copy(card.read(*next, 0, head.size() - here, scratch), std::span{head}.subspan(here).begin());
    }
    if (const auto header = iso::read_box_header(head)) {
      return TopBox{std::string{header->type}, {{}, header->size, header->header_bytes}, cluster};
    }
  }
  return {};
}

class FragmentFollower {
 public:
  FragmentFollower(Card& card, const Marks& marks) : card_(card), marks_(marks.fragments), owners_(marks_.size()) {
    for (std::size_t mark = 0; mark < marks_.size(); ++mark) {
      by_sequence_.emplace(std::pair{marks_[mark].sequence, std::uint64_t{marks_[mark].offset}}, mark);
    }
  }

  void follow(Video& video) {
    // Most writers count from 1, and some from 0.
    add_fragment(video, 0);
    std::uint32_t sequence = 1;
    while (add_fragment(video, sequence)) ++sequence;
    video.strength = strength_of(*video.index);
  }

 private:
  /// Where the media data that the last index box describes ends.
  [[nodiscard]] std::uint64_t data_end(const Video& video) const {
    const std::uint64_t end = std::max(video.index_end, video.index->end());
    const auto media = box_at(card_, video, video.index_end);
    if (!media || media->type != "mdat" || media->header.size > card_.geometry().data_area().length) return end;
    return std::max(end, video.index_end + media->header.size);
  }

  /// Those with this number that could lie at `position`, or after a few small boxes such as styp, sidx and prft.
  [[nodiscard]] std::vector<std::size_t> marks_near(std::uint32_t sequence, std::uint64_t position) const {
    constexpr std::uint64_t kMostBytesBetween = 500;
    std::vector<std::size_t> found;
    const auto add = [&](std::uint64_t from, std::uint64_t to) {
      const auto end = by_sequence_.lower_bound({sequence, to});
      for (auto mark = by_sequence_.lower_bound({sequence, from}); mark != end; ++mark) found.push_back(mark->second);
    };
    const std::uint64_t offset = position % card_.cluster_bytes();
    add(offset, offset + kMostBytesBetween);
    if (offset + kMostBytesBetween > card_.cluster_bytes())
      add(0, std::min(offset, offset + kMostBytesBetween - card_.cluster_bytes()));
    return found;
  }

  bool add_fragment(Video& video, std::uint32_t sequence) {
    const std::uint64_t from = data_end(video);
    const Cluster last = video.layout.before(place_of(card_, from)).value_or(Piece{}).run.last();
    std::optional<std::size_t> best;
    std::size_t rivals = 0;
    for (const std::size_t candidate : marks_near(sequence, from)) {
      const Mark& mark = marks_[candidate];
      const std::uint64_t position = next_position_like(card_, mark, from);
      if (!boxes_lead_to(card_, mark, position - from)) continue;
      if (video.layout.at(place_of(card_, position)).value_or(mark.cluster) != mark.cluster) continue;
      if (Video* owner = owners_[candidate]) {
        owner->doubts.push_back({.chance = kChanceOfAWrongFragment});
        continue;
      }
      ++rivals;
      if (!best || card_.distance(last, mark.cluster) < card_.distance(last, marks_[*best].cluster)) {
        best = candidate;
      }
    }
    if (!best) return false;
    // A rival is ruled out where the fragment follows on with no gap.
    const std::uint64_t position = next_position_like(card_, marks_[*best], from);
    const Place place = place_of(card_, position);
    if (rivals > 1 && video.layout.before(place).value_or(Piece{}).in_line(place) != marks_[*best].cluster) {
      video.doubts.push_back({.chance = kChanceOfAWrongFragment});
    }
    return read_fragment(video, *best, position);
  }

  bool read_fragment(Video& video, std::size_t number, std::uint64_t position) {
    const Mark& mark = marks_[number];
    if (mark.size > bytes_left_) {
      video.gave_up = true;
      return false;
    }
    bytes_left_ -= mark.size;
    const BoxSearch search = read_index_box(card_, mark);
    video.gave_up = video.gave_up || search.gave_up;
    if (!search.box) return false;
    iso::Index& index = *video.index;
    const std::size_t before = index.samples.size();
    const bool is_sound = iso::read_fragment(search.box->body, position, 0, index);
    index.put_in_order(before);
    const bool is_misplaced = index.samples.size() > before && index.samples[before].offset < position + mark.size;
    if (!is_sound || is_misplaced || index.end() > card_.geometry().data_area().length) {
      index.samples.resize(before);
      return false;
    }
    owners_[number] = &video;
    video.index_end = position + mark.size;
    take_box(card_, video, search.box->pieces, position);
    return true;
  }

  static constexpr double kChanceOfAWrongFragment = 0.5;

  Card& card_;
  std::span<const Mark> marks_;
  std::multimap<std::pair<std::uint32_t, std::uint64_t>, std::size_t> by_sequence_;  ///< and by offset
  std::vector<Video*> owners_;
  /// The boxes of real files don't overlap.
  std::uint64_t bytes_left_ = card_.usable_clusters() * card_.cluster_bytes();
};

struct End {
  std::uint64_t position = 0;
  bool is_proven = false;
};

/// Follows the boxes from the index on. Takes the clusters in which it finds their headers.
End find_end(Card& card, Video& video, std::span<const std::uint64_t> stated_sizes) {
  constexpr int kMostTrailingBoxes = 64;
  const std::uint64_t needed = std::max(video.index_end, video.index->end());
  std::uint64_t position = video.index_end;
  std::string last_type;
  for (int count = 0; count < kMostTrailingBoxes; ++count) {
    if (position >= needed && std::ranges::find(stated_sizes, position) != stated_sizes.end()) return {position, true};
    auto box = box_at(card, video, position);
    if (!box) break;
    box->header.type = box->type;
    if (box->type == "mdat" && box->header.size == 0 && position < needed) return {needed, true};
    if (box->header.size == 0 || position + box->header.size > card.geometry().data_area().length) break;
    if (video.index->is_fragmented && iso::is_one_of(box->type, "moof styp sidx prft emsg")) {
      // Another fragment follows, and was not found.
      return {std::max(position, needed), false};
    }
    if (position >= needed && !iso::may_trail(box->header, position)) break;
    video.try_take(card, place_of(card, position), box->cluster);
    position += box->header.size;
    last_type = box->type;
  }
  if (position < needed) return {needed, false};
  // The next fragment would start in the last cluster, so the file can end there only if that cluster is its own,
  // and has room for the header of a box.
  const bool may_go_on = video.index->is_fragmented && last_type != "mfra";
  const bool has_room = place_of(card, position) == place_of(card, position + iso::kBoxHeaderBytes - 1);
  return {position, !may_go_on || (has_room && video.layout.at(place_of(card, position)))};
}

}  // namespace

void follow_fragments(Card& card, const Marks& marks, std::span<Video> videos) {
  FragmentFollower follower{card, marks};
  for (Video& video : videos) {
    if (video.index->is_fragmented) follower.follow(video);
  }
}

void settle_size(Card& card, Video& video, std::span<const Start> all, std::span<const std::size_t> starts) {
  std::vector<std::uint64_t> stated_sizes;
  for (const std::size_t start : starts) {
    if (all[start].size) stated_sizes.push_back(*all[start].size);
  }
  const End end = find_end(card, video, stated_sizes);
  if (end.position <= video.end_of_boxes) return;
  video.end_of_boxes = end.position;
  video.size = end.position;
  if (starts.empty()) return;
  enum class Fit { same_size, no_size, larger, smaller };
  const auto fit_of = [&](std::size_t start) {
    const std::optional<std::uint64_t> size = all[start].size;
    if (!size) return Fit::no_size;
    if (*size == video.size) return Fit::same_size;
    return *size > video.size && *size <= card.geometry().data_area().length ? Fit::larger : Fit::smaller;
  };
  video.start = *std::ranges::min_element(starts, {}, fit_of);
  const Fit fit = fit_of(video.start);
  // Some cameras append data that is no box. But the entry may as well be that of an older file.
  if (fit == Fit::larger) video.size = *all[video.start].size;
  video.is_end_doubtful = fit == Fit::larger || (fit != Fit::same_size && !end.is_proven);
}

}  // namespace fatinspect::recovery::video
