#include "recovery/video/index_box.hpp"

#include "recovery/video/tables.hpp"

namespace fatinspect::recovery::video {
namespace {

/// Boxes that are trusted as the first of a new piece.
constexpr std::string_view kIndexBoxTypes =
    "mvhd iods trak tkhd tref tapt edts mdia mdhd hdlr minf vmhd smhd nmhd gmhd dinf stbl stsd stts ctts cslg stss "
    "stps "
    "sdtp stsc stsz stz2 stco co64 sgpd sbgp udta meta uuid mvex free mfhd traf tfhd tfdt trun";

/// Reads one box. Positions count from the start of the cluster in which its header lies.
class BoxAssembler {
 public:
  BoxAssembler(Card& card, const Mark& mark) : card_(card), mark_(mark), end_(std::uint64_t{mark.offset} + mark.size) {}

  BoxSearch run() {
    set(0, mark_.cluster, true);
    if (!follow_boxes()) return {.gave_up = gave_up_};
    for (const Choice& choice : choices_) choose_by_overlaps(choice);
    IndexBox box{.body = body(), .is_doubtful = is_doubtful_};
    for (Place place = 0; place < slots_.size(); ++place) {
      if (slots_[place].is_borne_out) box.pieces.push_back({place, {slots_[place].cluster, 1}});
    }
    return {.box = std::move(box)};
  }

 private:
  struct Slot {
    Cluster cluster;
    bool is_borne_out = false;
  };

  /// More clusters could be rows of a table than it has room for.
  struct Choice {
    Place first = 0;
    std::size_t count = 0;
    std::vector<Cluster> candidates;
  };

  void set(Place place, Cluster cluster, bool is_borne_out) {
    if (slots_.size() <= place) slots_.resize(place + 1);
    slots_[place] = {cluster, is_borne_out};
  }

  [[nodiscard]] Place last_known() const { return static_cast<Place>(slots_.size() - 1); }
  [[nodiscard]] Cluster in_line(Place place) const { return slots_.back().cluster + (place - last_known()); }

  Bytes head_at(Cluster cluster, std::uint64_t position) {
    return card_.read(cluster, position % card_.cluster_bytes(), kTableHeadBytes, head_);
  }

  bool has_header(Cluster cluster, std::uint64_t position, std::uint64_t parent_end, bool must_be_known) {
    const auto header = iso::read_box_header(head_at(cluster, position));
    if (!header || header->size == 0 || header->size > parent_end - position) return false;
    return !must_be_known || iso::is_one_of(header->type, kIndexBoxTypes);
  }

  [[nodiscard]] bool is_split(std::uint64_t position) const {
    return place_of(card_, position) != place_of(card_, std::min(position + kTableHeadBytes, end_) - 1);
  }

  /// The start of the box at `position`, were `next` the cluster after that in which it begins.
  Bytes spliced_head(std::uint64_t position, Cluster next) {
    const std::uint64_t within = position % card_.cluster_bytes();
    const Bytes first =
        card_.read(slots_[place_of(card_, position)].cluster, within, card_.cluster_bytes() - within, rows_);
    spliced_.assign(first.begin(), first.end());
    const Bytes second = card_.read(next, 0, kTableHeadBytes - spliced_.size(), rows_);
    spliced_.insert(spliced_.end(), second.begin(), second.end());
    return spliced_;
  }

  /// A piece may end within the fields that start a box. The next is then the one that completes them.
  Bytes whole_head_at(std::uint64_t position, std::uint64_t parent_end) {
    const Place place = place_of(card_, position);
    if (!is_split(position)) return head_at(slots_[place].cluster, position);
    if (place < last_known()) return spliced_head(position, slots_[place + 1].cluster);
    const std::uint64_t here = (place + 1) * card_.cluster_bytes() - position;
    const auto completes = [&](Cluster next) {
      const Bytes head = spliced_head(position, next);
      const auto header = iso::read_box_header(head);
      if (!header || header->size > parent_end - position || !iso::is_one_of(header->type, kIndexBoxTypes))
        return false;
      if (!is_table(header->type)) return true;
      const auto table = table_of(head, position);
      RowHistory history;
      return table && table->to == position + header->size && has_rows(table, place + 1, next, history);
    };
    // Other boxes have nothing after their header by which to tell the next piece.
    const bool is_telling =
        here < iso::kBoxHeaderBytes || is_table(as_text(iso::part(spliced_head(position, in_line(place + 1)), 4, 4)));
    if (is_telling && !completes(in_line(place + 1))) {
      constexpr std::uint32_t kNearby = 2048;
      if (const auto next = card_.search(slots_[place].cluster, kNearby, completes).found) set(place + 1, *next, false);
    }
    return spliced_head(position, place < last_known() ? slots_[place + 1].cluster : in_line(place + 1));
  }

  bool follow_boxes() {
    constexpr std::size_t kDeepest = 6;
    std::vector<std::uint64_t> ends{end_};
    std::optional<Table> table;
    for (std::uint64_t position = mark_.offset + iso::kBoxHeaderBytes;;) {
      while (!ends.empty() && ends.back() - position < iso::kBoxHeaderBytes) {
        position = ends.back();
        ends.pop_back();
      }
      if (ends.empty()) return reach_end(table);
      const Place place = place_of(card_, position);
      if (place > last_known() && !reach_header(position, ends.back(), table)) return false;
      const Bytes head = whole_head_at(position, ends.back());
      table = table_of(head, position);
      const auto header = iso::read_box_header(head);
      if (!header && !is_zero(iso::part(head, 0, iso::kBoxHeaderBytes))) return false;
      if (!header) {
        position = ends.back();
      } else if (header->size == 0 || header->size > ends.back() - position) {
        return false;
      } else if (iso::is_container(header->type) && ends.size() < kDeepest) {
        ends.push_back(position + header->size);
        position += header->header_bytes;
      } else {
        position += header->size;
      }
    }
  }

  bool has_rows(const std::optional<Table>& table, Place place, Cluster cluster, RowHistory& history) {
    const std::uint64_t position = place * card_.cluster_bytes();
    if (!table || position >= table->to) return true;
    // Most clusters are ruled out by their first rows.
    constexpr std::uint64_t kFirstLookBytes = 60;
    RowHistory trial = history;
    if (!continues(*table, position, card_.read(cluster, 0, kFirstLookBytes, rows_), trial)) return false;
    return continues(*table, position, card_.read(cluster, 0, card_.cluster_bytes(), rows_), history);
  }

  RowHistory history_so_far(const std::optional<Table>& table) {
    RowHistory history;
    if (!table) return history;
    const Bytes bytes = card_.read(slots_.back().cluster, 0, card_.cluster_bytes(), rows_);
    static_cast<void>(continues(*table, last_known() * card_.cluster_bytes(), bytes, history));
    return history;
  }

  /// Takes the clusters up to `last` as they follow on the volume. Only rows bear one out.
  void go_straight(Place last, const std::optional<Table>& table) {
    RowHistory history = history_so_far(table);
    for (Place place = last_known() + 1; place <= last; ++place) {
      const Cluster cluster = in_line(place);
      const bool has_table = table && place * card_.cluster_bytes() < table->to;
      set(place, cluster, has_table && has_rows(table, place, cluster, history));
    }
  }

  /// Finds the cluster with the header at `position`, and those of the box before it.
  bool reach_header(std::uint64_t position, std::uint64_t parent_end, const std::optional<Table>& table) {
    const Place place = place_of(card_, position);
    const Cluster straight = in_line(place);
    if (card_.is_free(straight) && has_header(straight, position, parent_end, false)) {
      go_straight(place, table);
      slots_.back().is_borne_out = true;
      return true;
    }
    const Card::Search search = card_.search(slots_.back().cluster, kAnyDistance, [&](Cluster cluster) {
      RowHistory history;
      return has_header(cluster, position, parent_end, true) && has_rows(table, place, cluster, history);
    });
    gave_up_ = gave_up_ || search.gave_up;
    if (!search.found) {
      // A header that is cut by the end of a piece, or room that was set aside for the index and not used.
      if (!card_.is_free(straight) || (!is_split(position) && !is_zero(head_at(straight, position)))) return false;
      go_straight(place, table);
      return true;
    }
    fill_between(place, *search.found, table);
    set(place, *search.found, true);
    return true;
  }

  void fill_between(Place next_place, Cluster next, const std::optional<Table>& table) {
    if (!table || table->to + card_.cluster_bytes() <= next_place * card_.cluster_bytes()) {
      go_straight(next_place - 1, table);
      return;
    }
    if (table->kind == Table::Kind::rising) {
      follow_rows(next_place - 1, *table);
      return;
    }
    Choice choice{.first = last_known() + 1, .count = next_place - last_known() - 1};
    if (choice.count == 0) return;
    // Rows of these tables are as long as a power of two, so that they lie alike in every cluster.
    const RowHistory history = history_so_far(table);
    const std::uint32_t reach = card_.distance(slots_.back().cluster, next) - 1;
    static_cast<void>(card_.search(slots_.back().cluster, reach, [&](Cluster cluster) {
      RowHistory trial = history;
      if (has_rows(table, choice.first, cluster, trial)) choice.candidates.push_back(cluster);
      return false;
    }));
    if (choice.candidates.size() < choice.count) {
      go_straight(next_place - 1, {});
      return;
    }
    const bool is_clear = choice.candidates.size() == choice.count;
    apply(choice, choice.count, is_clear);
    if (!is_clear && table->kind == Table::Kind::sizes) choices_.push_back(std::move(choice));
  }

  /// Takes for each place up to `last` the nearest cluster that goes on with the table.
  void follow_rows(Place last, const Table& table) {
    // Fewer rows than this could be anything, so they count only straight on.
    constexpr std::uint64_t kTellingRows = 2;
    RowHistory history = history_so_far(table);
    for (Place place = last_known() + 1; place <= last; ++place) {
      if (place * card_.cluster_bytes() + kTellingRows * table.row_bytes > table.to) break;
      const Card::Search search = card_.search(slots_.back().cluster, kAnyDistance, [&](Cluster cluster) {
        return has_rows(table, place, cluster, history);
      });
      gave_up_ = gave_up_ || search.gave_up;
      if (!search.found) break;
      set(place, *search.found, true);
    }
    go_straight(last, {});
  }

  bool reach_end(const std::optional<Table>& table) {
    const Place last = place_of(card_, end_ - 1);
    if (table) {
      follow_rows(last, *table);
    } else {
      go_straight(last, {});
    }
    return true;
  }

  /// Takes `from_front` of the first candidates, and the rest from the last ones.
  void apply(const Choice& choice, std::size_t from_front, bool is_borne_out) {
    const std::size_t spare = choice.candidates.size() - choice.count;
    for (std::size_t number = 0; number < choice.count; ++number) {
      const Cluster cluster = choice.candidates[number < from_front ? number : number + spare];
      set(choice.first + static_cast<Place>(number), cluster, is_borne_out);
    }
  }

  /// With the sizes of another video's samples, chunks run into one another.
  void choose_by_overlaps(const Choice& choice) {
    // Each reading costs a parse of the whole index.
    constexpr std::uint64_t kMostParsedBytes = std::uint64_t{256} << 20;
    std::size_t best = choice.count;
    std::size_t fewest = SIZE_MAX;
    bool is_tied = false;
    for (std::size_t from_front = 0; from_front <= choice.count; ++from_front) {
      parsed_bytes_ += mark_.size;
      if (parsed_bytes_ > kMostParsedBytes) {
        is_tied = true;
        break;
      }
      apply(choice, from_front, true);
      iso::Index index;
      if (!iso::read_movie(body(), 0, index)) continue;
      const std::size_t overlaps = index.put_in_order();
      if (overlaps > fewest) continue;
      is_tied = overlaps == fewest;
      fewest = overlaps;
      best = from_front;
    }
    apply(choice, best, true);
    is_doubtful_ = is_doubtful_ || is_tied;
  }

  Buffer body() {
    Buffer bytes;
    for (std::uint64_t position = mark_.offset + iso::kBoxHeaderBytes; position < end_;) {
      const std::uint64_t within = position % card_.cluster_bytes();
      const std::uint64_t count = std::min(end_ - position, card_.cluster_bytes() - within);
      const Bytes more = card_.read(slots_[place_of(card_, position)].cluster, within, count, rows_);
      if (more.size() < count) break;
      bytes.insert(bytes.end(), more.begin(), more.end());
      position += count;
    }
    return bytes;
  }

  Card& card_;
  Mark mark_;
  std::uint64_t end_;
  std::vector<Slot> slots_;  ///< by place
  std::vector<Choice> choices_;
  std::uint64_t parsed_bytes_ = 0;
  bool is_doubtful_ = false;
  bool gave_up_ = false;
  Buffer head_;
  Buffer spliced_;
  Buffer rows_;
};

/// `bytes` start with what may be the header of a moov or moof box.
std::optional<Mark> mark_of(Bytes bytes) {
  const auto header = iso::read_box_header(bytes);
  if (!header || header->header_bytes != iso::kBoxHeaderBytes || header->size > iso::kLargestIndexBytes) return {};
  const Bytes body = iso::part(bytes, iso::kBoxHeaderBytes);
  const auto child = iso::read_box_header(body);
  if (!child || child->size == 0 || child->size + iso::kBoxHeaderBytes > header->size) return {};
  Mark mark{.size = static_cast<std::uint32_t>(header->size)};
  if (header->type == "moov") return mark;
  if (header->type != "moof" || child->type != "mfhd") return {};
  mark.sequence = iso::sequence_number(iso::part(body, 0, child->size));
  return mark;
}

}  // namespace

Marks find_marks(const Card& card) {
  // More recordings and fragments than the largest cards hold.
  constexpr std::size_t kMostMovies = 1 << 16;
  constexpr std::size_t kMostFragments = 1 << 22;
  constexpr std::size_t kTypeAt = 4;
  Marks marks;
  card.survey([&](Run run, Bytes bytes) {
    const std::string_view text = as_text(bytes);
    for (std::size_t at = text.find("moo", kTypeAt); at != std::string_view::npos; at = text.find("moo", at + 1)) {
      const std::size_t start = at - kTypeAt;
      auto mark = mark_of(bytes.subspan(start));
      if (!mark || place_of(card, start) >= run.count) continue;
      mark->cluster = run.first + place_of(card, start);
      mark->offset = static_cast<std::uint32_t>(start % card.cluster_bytes());
      const bool is_movie = holds(bytes, at, "moov");
      std::vector<Mark>& list = is_movie ? marks.movies : marks.fragments;
      if (list.size() < (is_movie ? kMostMovies : kMostFragments)) {
        list.push_back(*mark);
      } else {
        marks.gave_up = true;
      }
    }
  });
  return marks;
}

BoxSearch read_index_box(Card& card, const Mark& mark) { return BoxAssembler{card, mark}.run(); }

}  // namespace fatinspect::recovery::video
