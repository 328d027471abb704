// Follows the top-level boxes, and checks the samples as soon as both they and their index have been seen.
#include <fmt/core.h>

#include <array>

#include "content/isobmff/isobmff.hpp"
#include "content/isobmff/walk.hpp"

namespace fatinspect::content {
namespace {

using namespace iso;

class IsoValidator final : public Copyable<IsoValidator> {
 public:
  explicit IsoValidator(Setting setting) : Copyable(setting, Proof::count), box_start_(setting.start) {}

  [[nodiscard]] std::string evidence() const override {
    if (!walk_) return "no index of its samples was reached";
    if (has_failed_sample_) return fmt::format("sample {} is not where the index puts it", walk_->passed() + 1);
    if (walk_->checked() == 0) return "its boxes are in order, but no sample could be checked";
    return fmt::format("{} of its {} samples were checked against the index", walk_->checked(), walk_->passed());
  }

 private:
  enum class Phase { header, long_header, body, media, motion };

  void step(Bytes& input) override {
    switch (phase_) {
      case Phase::header:
      case Phase::long_header: read_header(input); break;
      case Phase::body: end_box(); break;
      case Phase::media: check_media(); break;
      case Phase::motion: feed_motion(input); break;
    }
  }

  void on_finish() override {
    if (phase_ != Phase::motion) return;
    motion_->finish(file());
    end_motion();
  }

  void read_header(Bytes& input) {
    if (!gather(input, kBoxHeaderBytes)) return;
    const bool is_first_half = phase_ == Phase::header;
    std::ranges::copy(held(), std::span{header_}.subspan(is_first_half ? 0 : kBoxHeaderBytes).begin());
    if (is_first_half && Fields{held()}.u32() == 1) {
      phase_ = Phase::long_header;
      return;
    }
    const auto header = read_box_header(header_);
    if (!header) {
      fail();
    } else if (header->type == "ftyp" && box_start_ != setting().start) {
      begin_motion();
    } else if (!belongs(*header)) {
      stop();
    } else {
      begin_box(*header);
    }
  }

  [[nodiscard]] bool belongs(const BoxHeader& header) const {
    if (header.type == "moov") return !has_movie_ && (!end() || box_start_ % kHeadBytes != 0);
    if (header.type == "moof") return index_ && index_->is_fragmented;
    if (!end() || may_trail(header, box_start_)) return true;
    return setting().start == 0 && header.size != 0 && setting().size == box_start_ + header.size;
  }

  void begin_box(const BoxHeader& header) {
    const bool is_media = header.type == "mdat";
    const bool is_index = is_one_of(header.type, "moov moof") || (header.type == "meta" && !has_items_ && !has_movie_);
    box_end_ = box_start_ + header.size;
    // A box that runs to the end of the file ends with its last sample. If there is no index yet, none will come.
    if (header.size == 0 && is_media && index_) box_end_ = std::max(index_->end(), position());
    if (box_end_ < position() || (is_index && header.size > kLargestIndexBytes)) {
      fail();
      return;
    }
    body_start_ = position();
    if (!has_unchecked_media()) confirm(position());
    if (header.type == "moof" || header.type == "moov") forget_end();
    if (is_media) {
      if (media_.to == 0) media_.from = position();
      media_.to = box_end_;
      tied_to_ = position();
    }
    phase_ = is_media && walk_ ? Phase::media : Phase::body;
    if (phase_ == Phase::media) {
      check_media();
      return;
    }
    if (is_media || is_index) {
      postpone(box_end_ - position());
    } else {
      skip(box_end_ - position());
    }
    if (skipping() == 0) end_box();
  }

  [[nodiscard]] bool has_unchecked_media() const { return !walk_ && media_.to != 0; }

  void end_box() {
    const std::string_view type = read_box_header(header_)->type;
    bool is_sound = true;
    if (type == "moov" || (type == "meta" && !has_items_ && !has_movie_)) is_sound = read_index(type == "moov");
    if (type == "moof") is_sound = read_next_fragment();
    if (state() != State::going) return;
    if (is_sound) {
      next_box();
    } else {
      fail();
    }
  }

  void next_box() {
    box_start_ = position();
    phase_ = Phase::header;
    if (!index_ || position() < index_->end()) return;
    if (media_.to == 0 && (index_->is_fragmented || index_->is_compressed)) return;
    // With no sample checked, only the framing speaks for the file.
    if (walk_->checked() == 0) weaken(Proof::structure);
    may_end();
  }

  bool read_index(bool is_movie) {
    Buffer scratch;
    const Bytes body = look_back(body_start_, box_end_ - body_start_, scratch);
    if (!is_movie && find_box(part(body, kVersionAndFlagsBytes), {"iloc"}).empty()) {
      note_unchecked({body_start_, box_end_});
      return true;
    }
    auto index = index_ ? std::make_shared<Index>(*index_) : std::make_shared<Index>();
    if (is_movie) {
      has_movie_ = true;
      if (!check_tree(body, body_start_, 0) || !read_movie(body, setting().start, *index)) return false;
    } else {
      has_items_ = true;
      if (!read_items(body, setting().start, *index)) return false;
    }
    index->put_in_order();
    add_work(index->samples.size() * sizeof(Sample));
    index_ = std::move(index);
    // A JPEG file may hold a video, so a video inside another file leaves JPEG alone: that bounds the nesting.
    walk_.emplace(index_,
                  SampleWalk::Options{.cluster_bytes = setting().cluster_bytes, .decodes_jpeg = setting().start == 0});
    if (media_.to != 0) {
      tied_to_ = media_.from;
      if (!walk_to(media_.to)) return false;
      note_unchecked({tied_to_, media_.to});
    }
    confirm(position());
    return true;
  }

  bool read_next_fragment() {
    Buffer scratch;
    const Bytes body = look_back(body_start_, box_end_ - body_start_, scratch);
    auto index =
        std::make_shared<Index>(Index{.tracks = index_->tracks, .codecs = index_->codecs, .is_fragmented = true});
    if (!check_tree(body, body_start_, 0) || !read_fragment(body, box_start_, setting().start, *index)) return false;
    index->put_in_order();
    add_work(index->samples.size() * sizeof(Sample) + index->codecs.size() + index->tracks.size());
    // Writers may count each track's fragments by themselves, so a number may repeat.
    const std::uint32_t sequence = sequence_number(body);
    const std::uint64_t boundary = box_start_ / setting().cluster_bytes * setting().cluster_bytes;
    if (sequence < sequence_) note_seam(boundary, kFaintSeam);
    sequence_ = sequence;
    index_ = std::move(index);
    walk_->follow(index_);
    return true;
  }

  /// Whether the boxes of an index fit into one another. Notes those that no sample will bear out.
  bool check_tree(Bytes bytes, std::uint64_t at, int depth) {
    constexpr int kDeepestContainer = 4;
    while (bytes.size() >= kBoxHeaderBytes) {
      const auto header = read_box_header(bytes);
      if (!header || header->size == 0) {
        // Cameras that set room aside for the index leave the rest of it empty.
        note_unchecked({at, at + bytes.size()});
        return is_zero(bytes);
      }
      if (header->size > bytes.size()) return false;
      const Bytes body = part(bytes, header->header_bytes, header->size - header->header_bytes);
      if (is_container(header->type) && depth < kDeepestContainer) {
        if (!check_tree(body, at + header->header_bytes, depth + 1)) return false;
      } else if (!is_one_of(header->type, "stsz stco co64 stsc trun")) {
        note_unchecked({at + header->header_bytes, at + header->size});
      }
      at += header->size;
      bytes = bytes.subspan(header->size);
    }
    return true;
  }

  /// Checks the media data so far, and goes on to the next place at which more can be told.
  void check_media() {
    if (!walk_to(position())) return;
    if (position() == box_end_) {
      note_unchecked({tied_to_, box_end_});
      next_box();
      return;
    }
    const std::uint64_t cluster = setting().cluster_bytes;
    const std::uint64_t within = position() % cluster;
    const std::uint64_t stop_at = within < SampleWalk::kInteriorBytes ? SampleWalk::kInteriorBytes : cluster;
    postpone(std::min(std::min(stop_at, cluster) - within, box_end_ - position()));
  }

  bool walk_to(std::uint64_t limit) {
    const std::uint64_t cluster = setting().cluster_bytes;
    SampleWalk::Findings findings;
    has_failed_sample_ = !walk_->advance(file(), limit, findings);
    add_work(findings.work);
    for (const Span& tie : findings.ties) {
      if (tie.to <= tied_to_) continue;
      note_unchecked({tied_to_, tie.from / cluster * cluster});
      tied_to_ = divide_up(tie.to, cluster) * cluster;
    }
    if (!findings.ties.empty()) confirm(findings.ties.back().to);
    for (const SampleWalk::Seam& seam : findings.seams) note_seam(seam.boundary, seam.misfit);
    if (has_failed_sample_) {
      // An end that was reached before is no end of a file whose index lists this sample.
      forget_end();
      fail();
    }
    return !has_failed_sample_;
  }

  /// A motion photo is a picture with a whole video after it. At the start of a sector, that is rather the next file.
  void begin_motion() {
    const bool is_within = setting().size ? box_start_ < *setting().size : box_start_ % kHeadBytes != 0;
    if (!end() || !has_items_ || setting().start != 0 || !is_within) {
      stop();
      return;
    }
    motion_ = Inner{make_isobmff({setting().cluster_bytes, box_start_, setting().size})};
    motion_->feed(Bytes{header_}.first(position() - box_start_), file());
    phase_ = Phase::motion;
    forget_end();
  }

  void feed_motion(Bytes& input) {
    const std::uint64_t work_before = motion_->work();
    const std::uint64_t position_before = motion_->position();
    motion_->feed(input, file());
    static_cast<void>(take(input, motion_->position() - position_before));
    add_work(motion_->work() - work_before);
    confirm(std::max(sure(), motion_->sure()));
    if (motion_->state() != State::going) end_motion();
  }

  void end_motion() {
    if (motion_->state() == State::ended) {
      adopt(*motion_);
      may_end_at(*motion_->end());
    }
    stop();
  }

  Phase phase_ = Phase::header;
  std::array<std::uint8_t, kLongBoxHeaderBytes> header_{};
  std::uint64_t box_start_;
  std::uint64_t body_start_ = 0;
  std::uint64_t box_end_ = 0;
  Span media_;                 ///< from the first mdat's data to the end of the last one's
  std::uint64_t tied_to_ = 0;  ///< the media data before this is tied to its place, or noted as unchecked
  bool has_movie_ = false;
  bool has_items_ = false;
  bool has_failed_sample_ = false;
  std::uint32_t sequence_ = 0;
  std::shared_ptr<const Index> index_;
  std::optional<SampleWalk> walk_;
  Inner motion_;
};

}  // namespace

std::unique_ptr<Validator> make_isobmff(Validator::Setting setting) { return std::make_unique<IsoValidator>(setting); }

bool confirm_isobmff(Bytes head) {
  // A brand and its version, then a few more brands.
  constexpr std::uint64_t kSmallest = 12;
  constexpr std::uint64_t kLargest = 1024;
  const auto header = read_box_header(head);
  return header && header->size >= kSmallest && header->size <= kLargest;
}

bool confirm_old_quicktime(Bytes head) {
  // Text that holds "mdat" has no 0 in the size before it, and no video of that time reached 512 MiB.
  constexpr std::uint64_t kLargestFirstBox = 1 << 29;
  for (;;) {
    const auto header = read_box_header(head);
    if (!header || header->size == 0 || header->size > kLargestFirstBox) return false;
    const Bytes body = part(head, header->header_bytes);
    if (header->type == "moov") return is_one_of(as_text(part(body, 4, 4)), "mvhd cmov prfl");
    if (header->type == "mdat") return header->size > kHeadBytes && !is_text(body);
    if (header->type == "pnot") return holds(head, header->size + 4, "PICT");
    if (!is_one_of(header->type, "wide free skip")) return false;
    head = part(head, header->size);
  }
}

}  // namespace fatinspect::content
