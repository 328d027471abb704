// The trailer is read by looking back, since a part's validator may run past its own end.
#include "content/jpeg/photo.hpp"

#include <fmt/core.h>

#include "content/format.hpp"
#include "content/jpeg/picture.hpp"
#include "content/pictures/nesting.hpp"

namespace fatinspect::content::jpeg {
namespace {

/// The longest run of 0x00 or 0xFF before a part that nothing announces.
constexpr std::uint64_t kMostFill = 65536;
/// Some vendors put a short header of their own before a preview.
constexpr std::uint64_t kMostUnknown = 160;
/// How far to look for the table that ends a Samsung trailer, past depth maps and sound.
constexpr std::uint64_t kLongestSamsungBlock = std::uint64_t{64} << 20;
/// Phones put debugging data before a video, which XMP does not count.
constexpr std::uint64_t kMostUncounted = std::uint64_t{2} << 20;
/// Enough to see a whole Samsung table.
constexpr std::uint64_t kLookAhead = 1024;

constexpr std::size_t kSamsungName = 8;

/// Two zeros, a type, and a name after its length.
bool is_samsung_block(Bytes bytes) {
  if (bytes.size() < kSamsungName || bytes[0] != 0 || bytes[1] != 0) return false;
  const std::uint64_t length = little_endian(bytes.subspan(4, 4));
  if (length < 6 || length > 64 || bytes.size() < kSamsungName + length) return false;
  const Bytes name = bytes.subspan(kSamsungName, length);
  return name[0] >= 'A' && is_ascii(name) && is_text(name);
}

/// The length of the table that ends a Samsung trailer, or 0.
std::uint64_t samsung_table_bytes(Bytes bytes) {
  constexpr std::uint64_t kSamsungEntry = 12;
  if (bytes.size() < kSamsungEntry || !holds(bytes, 0, "SEFH")) return 0;
  const std::uint64_t length = kSamsungEntry * (1 + little_endian(bytes.subspan(8, 4)));
  return length < bytes.size() && holds(bytes, length + 4, "SEFT") ? length + 8 : 0;
}

bool may_start_part(Bytes bytes) {
  if (bytes.size() < 8) return false;
  if (bytes[0] == 0) return holds(bytes, 4, "ftyp");
  return holds(bytes, 0, "\xFF\xD8\xFF") || holds(bytes, 0, "\x89PNG");
}

class Photo final : public Nesting<Photo> {
 public:
  explicit Photo(Setting setting)
      : Nesting(setting, Proof::decode), part_(std::make_unique<Picture>(setting, Picture::Role::main)) {}

  [[nodiscard]] std::string evidence() const override {
    if (picture_end_ == 0) return part_->evidence();
    if (parts_ == 0) return evidence_;
    return fmt::format("{}, with {} more {} after the picture", evidence_, parts_, parts_ == 1 ? "part" : "parts");
  }

 private:
  void step(Bytes& input) override {
    if (input.empty()) return;
    if (picture_end_ == 0) return read_picture(input);
    (void)take(input, to_next_multiple(position(), kJudgedBytes));
    if (position() % kJudgedBytes == 0) read_trailer(false);
  }

  void on_finish() override {
    if (picture_end_ != 0) read_trailer(true);
  }

  void read_picture(Bytes& input) {
    const std::uint64_t room = to_next_multiple(position(), setting().cluster_bytes);
    feed_inner(*part_, input.first(std::min<std::uint64_t>(room, input.size())));
    (void)take(input, part_->position() - position());
    confirm(part_->sure());
    if (part_->state() == State::going) return;
    adopt(*part_);
    if (part_->state() == State::failed) return fail();
    picture_end_ = position();
    evidence_ = part_->evidence();
    believe(static_cast<const Picture&>(*part_).announced());
    part_ = {};
    accept_up_to(picture_end_);
  }

  /// Editors drop the trailer and keep the segments that announce it, so these have to fit the picture's end.
  void believe(const Announcements& announced) {
    const std::optional<std::uint64_t> size = setting().size;
    if (!announced.pictures.empty()) {
      const std::uint64_t first = announced.pictures.front().from;
      const bool fits = size ? announced.pictures.back().from < *size : first <= picture_end_ + kMostFill;
      if (first >= picture_end_ && fits) listed_ = announced.pictures;
    }
    if (!size || picture_end_ + announced.bytes <= *size) counted_end_ = picture_end_ + announced.bytes;
  }

  void accept_up_to(std::uint64_t end) {
    accepted_ = cursor_ = end;
    unknown_ = 0;
    // Where a list is wrong, the parts that were found count.
    std::erase_if(listed_, [end](const Span& span) { return span.from < end; });
    offer_end();
  }

  void offer_end() {
    const std::uint64_t sure_before = sure();
    if (!listed_.empty() || is_in_samsung_trailer_ || accepted_ < counted_end_) {
      forget_end();
      if (worst_seam() < kSeam) confirm(std::max(sure_before, accepted_));
    } else {
      may_end_at(accepted_);
    }
  }

  void read_trailer(bool is_last) {
    while (state() == State::going) {
      if (!(part_ ? follow_part(is_last) : seek(is_last))) break;
    }
    if (is_last && state() == State::going) close();
  }

  /// Whether the part is over.
  bool follow_part(bool is_last) {
    Buffer scratch;
    while (part_->state() == State::going && part_->position() < position()) {
      const std::uint64_t from = part_->position();
      const Bytes bytes = file().view(from, std::min(to_next_multiple(from, kJudgedBytes), position() - from), scratch);
      if (bytes.empty()) break;
      feed_inner(*part_, bytes);
    }
    if (is_last) part_->finish(file());
    if (worst_seam() < kSeam) confirm(std::max(sure(), part_->sure()));
    if (part_->state() == State::going) return false;
    const Inner part = std::move(part_);
    if (part->end() && *part->end() > cursor_) {
      note_unchecked({accepted_, cursor_});
      adopt(*part);
      ++parts_;
      accept_up_to(*part->end());
    } else if (is_damage(*part)) {
      fail();
    } else {
      add_work(part->position() - cursor_);
      ++false_starts_;
      ++cursor_;
      offer_end();
    }
    return true;
  }

  /// A part that breaks within its first cluster was written so, and one amid unknown data may be chance.
  [[nodiscard]] bool is_damage(const Validator& part) const {
    const std::uint64_t boundary = cursor_ + to_next_multiple(cursor_, setting().cluster_bytes);
    const bool was_cut = part.position() == position() && !setting().size;
    return (part.position() > boundary || was_cut) && (unknown_ <= kMostUnknown || part.sure() > cursor_);
  }

  /// Moves the cursor to the start of the next part. False if that takes more input.
  bool seek(bool is_last) {
    Buffer scratch;
    const Bytes bytes = look_back(cursor_, 2 * kLookAhead, scratch);
    if (bytes.empty() || (!is_last && bytes.size() <= kLookAhead)) return false;
    const std::size_t count = is_last && bytes.size() <= kLookAhead ? bytes.size() : bytes.size() - kLookAhead;
    for (std::size_t at = 0; at < count; ++at, ++cursor_) {
      const Bytes here = bytes.subspan(at);
      const bool is_listed = !listed_.empty() && listed_.front().from == cursor_;
      if (!is_listed && is_beyond_file(here)) {
        close();
        return false;
      }
      if (start_part(here)) return true;
      if (is_listed && !miss_listed_picture()) return false;
      if (const std::uint64_t length = here[0] == 'S' ? samsung_table_bytes(here) : 0; length != 0) {
        read_samsung_table(here.first(length));
        return true;
      }
      if ((unknown_ <= kMostUnknown || is_in_samsung_trailer_) && is_samsung_block(here)) {
        samsung_data_ = cursor_ + kSamsungName + here[4];
        is_in_samsung_trailer_ = true;
        forget_end();
      }
      if (here[0] != 0 && here[0] != 0xFF) ++unknown_;
    }
    return true;
  }

  /// Whether the file can go on. In the cluster of the last good byte, it is the list that is wrong.
  bool miss_listed_picture() {
    if (cursor_ + 3 > divide_up(accepted_, setting().cluster_bytes) * setting().cluster_bytes) {
      fail();
      return false;
    }
    listed_.clear();
    offer_end();
    return true;
  }

  [[nodiscard]] bool is_beyond_file(Bytes here) const {
    if (setting().size) return cursor_ >= *setting().size;
    if (!listed_.empty()) return cursor_ > accepted_ + kLongestSamsungBlock;
    const bool is_counted = accepted_ < counted_end_;
    if (cursor_ % kJudgedBytes == 0 && cursor_ != samsung_data_) {
      const bool is_expected = cursor_ == accepted_ && is_counted && (here[0] == 0 || parts_ == 0);
      const Format* format = sniff(here.first(std::min(here.size(), kHeadBytes)));
      if (format != nullptr && !format->starts_anywhere && !is_expected) return true;
    }
    if (is_in_samsung_trailer_) return cursor_ > accepted_ + kLongestSamsungBlock;
    if (is_counted) return cursor_ > counted_end_ + kMostUncounted;
    return unknown_ > kMostUnknown || cursor_ > accepted_ + kMostFill;
  }

  bool start_part(Bytes here) {
    // Each false start is read again from its second byte.
    constexpr unsigned kMostFalseStarts = 16;
    if (!may_start_part(here) || false_starts_ >= kMostFalseStarts) return false;
    const Format* format = sniff(here.first(std::min(here.size(), kHeadBytes)));
    if (format == nullptr || !format->make_validator) return false;
    part_ = Inner{format->make_validator({setting().cluster_bytes, cursor_, setting().size})};
    forget_end();
    return true;
  }

  /// Each entry repeats the first four bytes of its block, and says how far back that lies.
  void read_samsung_table(Bytes table) {
    constexpr std::size_t kEntry = 12;
    Buffer scratch;
    for (Bytes rest = table.subspan(kEntry); rest.size() >= kEntry; rest = rest.subspan(kEntry)) {
      const std::uint64_t distance = little_endian(rest.subspan(4, 4));
      if (distance > cursor_ || !std::ranges::equal(look_back(cursor_ - distance, 4, scratch), rest.first(4))) {
        weaken(Proof::structure);
      }
    }
    note_unchecked({accepted_, cursor_});
    is_in_samsung_trailer_ = false;
    counted_end_ = 0;
    ++parts_;
    accept_up_to(cursor_ + table.size());
  }

  /// Nothing more can be recognised.
  void close() {
    const std::optional<std::uint64_t> size = setting().size;
    if (size && position() >= *size && accepted_ <= *size && listed_.empty()) {
      note_unchecked({accepted_, *size});
      may_end_at(*size);
    } else if (accepted_ < counted_end_ && listed_.empty() && !is_in_samsung_trailer_) {
      // Either an editor dropped what XMP counts, or it is lost.
      weaken(Proof::structure);
      may_end_at(accepted_);
    }
    stop();
  }

  Inner part_;  // the picture, then the part of the trailer that starts at the cursor
  std::uint64_t picture_end_ = 0;
  std::string evidence_;
  std::vector<Span> listed_;       // the pictures that MPF promises and that are still to come
  std::uint64_t counted_end_ = 0;  // the least end, by XMP
  std::uint64_t accepted_ = 0;
  std::uint64_t cursor_ = 0;
  std::uint64_t unknown_ = 0;  // the bytes between these two that are not fill
  unsigned parts_ = 0;
  unsigned false_starts_ = 0;
  bool is_in_samsung_trailer_ = false;
  std::uint64_t samsung_data_ = 0;  // of the last block
};

}  // namespace

std::unique_ptr<Validator> make_photo(Validator::Setting setting) { return std::make_unique<Photo>(setting); }

}  // namespace fatinspect::content::jpeg
