// A TIFF ends where its furthest directory, value or strip does. These come in any order, so all are read by looking
// back, as soon as they have arrived and are known.
#include <fmt/core.h>

#include "content/pictures/nesting.hpp"
#include "content/pictures/pictures.hpp"
#include "content/pictures/tiff_page.hpp"

namespace fatinspect::content {
namespace {

class Tiff final : public Nesting<Tiff> {
 public:
  explicit Tiff(Setting setting) : Nesting(setting, Proof::decode) {}

  [[nodiscard]] std::string evidence() const override {
    if (decoded_ == 0) return "its directories are in place";
    if (proof() < Proof::count || !unchecked().empty())
      return fmt::format("its directories are in place, and {} of its {} strips hold", decoded_, listed_);
    return "every strip decodes";
  }

 private:
  /// A directory that is yet to be read.
  struct Link {
    std::uint64_t position = 0;
    std::uint64_t due = 0;  ///< what has to have arrived before the next attempt
    /// Editors leave links to EXIF and vendors' data that lead nowhere.
    bool is_vital = true;
    bool is_page = true;
  };

  void step(Bytes& input) override {
    constexpr std::size_t kLongestHeader = 16;
    if (!layout_) {
      if (gather(input, kLongestHeader)) read_header();
      return;
    }
    if (!input.empty()) (void)take(input, std::min(due_ - position(), to_next_multiple(position(), kJudgedBytes)));
    if (position() == due_) advance();
  }

  void read_header() {
    layout_ = tiff::Layout::read(arrived(), setting().start);
    if (!layout_) return fail();
    furthest_ = guess_from_ = setting().start + (layout_->is_wide ? 16 : 8);
    add_link(layout_->first, true, true);
    advance();
  }

  void advance() {
    bool is_busy = true;
    while (is_busy && state() == State::going)
      is_busy = follow_strip() || read_due_directory() || start_strip() || start_guess();
    if (state() != State::going) return;
    if (links_.empty() && !strip_ && next_strip_ == strips_->size() && position() >= furthest_) return conclude();
    due_ = UINT64_MAX;
    const auto wait_for = [this](std::uint64_t place) {
      if (place > position()) due_ = std::min(due_, place);
    };
    wait_for(furthest_);
    for (const Link& link : links_) wait_for(link.due);
    if (next_strip_ < strips_->size()) wait_for((*strips_)[next_strip_].span.from + 2);
    if (can_guess()) wait_for(guess_from_ + kGuessBytes);
    if (strip_) wait_for(std::min(current_.span.to, position() + to_next_multiple(position(), kJudgedBytes)));
    if (!strip_) postpone(due_ - position());
  }

  void on_finish() override {
    const bool has_vital_link = std::ranges::any_of(links_, &Link::is_vital);
    if (layout_ && !has_vital_link && !strip_ && position() >= furthest_) {
      weaken(Proof::structure);
      conclude();
    }
  }

  void conclude() {
    if (listed_ == 0) return fail();
    std::uint64_t from = setting().start;
    for (const Span& span : checked_) {
      if (span.from > from) note_unchecked({from, span.from});
      from = span.to;
    }
    if (from < furthest_) note_unchecked({from, furthest_});
    if (decoded_ == 0) weaken(Proof::structure);
    // Pillow pads a file of several pages to a multiple of 16, so only an entry can prove such an end.
    if (pages_ > 1 && furthest_ % 16 != 0 && !setting().size) weaken(Proof::structure);
    may_end_at(furthest_);
    stop();
  }

  /// Joins spans across gaps that are too short to hide a sector, so that the list stays short.
  void note_checked(Span span) {
    constexpr std::uint64_t kHarmlessGap = 256;
    constexpr std::size_t kMostSpans = 1024;
    auto first = std::ranges::find_if(checked_, [&](const Span& old) { return old.to + kHarmlessGap >= span.from; });
    auto last = std::find_if(first, checked_.end(), [&](const Span& old) { return old.from > span.to + kHarmlessGap; });
    if (first == last && checked_.size() == kMostSpans) return;
    if (first != last) span = {std::min(span.from, first->from), std::max(span.to, std::prev(last)->to)};
    checked_.insert(checked_.erase(first, last), span);
  }

  void advance_sure(std::uint64_t place) {
    if (worst_seam() < kSeam && place > sure()) confirm(place);
  }

  [[nodiscard]] FileUpTo arrived() const { return {file(), position()}; }
  [[nodiscard]] bool is_outside(std::uint64_t end) const { return setting().size && end > *setting().size; }

  void add_link(std::uint64_t offset, bool is_vital, bool is_page) {
    constexpr std::size_t kMostDirectories = 16384;
    constexpr std::size_t kMostWaiting = 256;
    const std::uint64_t place = layout_->position_of(offset);
    const auto known = std::ranges::lower_bound(seen_, place);
    if (offset == 0 || (known != seen_.end() && *known == place) || (!is_vital && is_outside(place))) return;
    if (seen_.size() == kMostDirectories || links_.size() == kMostWaiting) return fail();
    seen_.insert(known, place);
    links_.push_back({place, place + (layout_->is_wide ? 8 : 2), is_vital, is_page});
  }

  bool read_due_directory() {
    const auto due = std::ranges::find_if(links_, [this](const Link& link) { return link.due <= position(); });
    if (due == links_.end()) return false;
    due->due = layout_->directory_end(arrived(), due->position);
    if (due->due > position()) return true;
    const std::optional<tiff::Directory> directory = layout_->directory(arrived(), due->position);
    add_work(due->due - due->position);
    if (directory) {
      for (const tiff::Field& field : directory->fields) {
        const bool is_needed = field.is_directory_link() || (due->is_page && tiff::describes_strips(field));
        if (is_needed && !is_outside(field.value.to)) due->due = std::max(due->due, field.value.to);
      }
    }
    if (due->due > position()) return true;
    const Link link = *due;
    links_.erase(due);
    if (directory) {
      read_directory(*directory, link);
    } else if (link.is_vital) {
      fail();
    } else {
      weaken(Proof::structure);
    }
    return true;
  }

  void read_directory(const tiff::Directory& directory, const Link& link) {
    constexpr std::uint64_t kMostChildren = 64;
    note_checked(directory.span);
    furthest_ = std::max(furthest_, directory.span.to);
    for (const tiff::Field& field : directory.fields) {
      if (field.count != 0 && !is_outside(field.value.to)) furthest_ = std::max(furthest_, field.value.to);
      if (!field.is_directory_link()) continue;
      const bool is_page = field.tag == tiff::kSubDirectories;
      for (const std::uint64_t offset : layout_->numbers(arrived(), &field, kMostChildren))
        add_link(offset, is_page, is_page);
    }
    if (link.is_page) {
      ++pages_;
      add_link(directory.next, true, true);
      add_strips(directory);
    }
    // What a guess was following is now known, or is no strip.
    if (is_guess_) strip_ = {};
    is_guess_ = is_guess_proven_ = false;
    guess_from_ = furthest_;
  }

  void add_strips(const tiff::Directory& directory) {
    constexpr std::uint64_t kFreeStrips = 1U << 16;
    std::vector<Strip> strips = tiff::read_strips(arrived(), *layout_, directory);
    listed_ += strips.size();
    // The lists of strips are checked as far as the strips are.
    const bool are_decoded =
        std::ranges::all_of(strips, [](const Strip& strip) { return strip.format->coding != StripCoding::opaque; });
    for (const tiff::Field& field : directory.fields) {
      if (are_decoded && tiff::describes_strips(field) && !is_zero_within(field.value)) note_checked(field.value);
    }
    for (const Strip& strip : strips) furthest_ = std::max(furthest_, strip.span.to);
    strips.insert(strips.end(), strips_->begin() + static_cast<std::ptrdiff_t>(next_strip_), strips_->end());
    // Each strip takes some bytes to list, unless directories share their lists.
    sorted_ += strips.size();
    add_work(strips.size() * 16);
    if (sorted_ > kFreeStrips + position()) return fail();
    std::ranges::stable_sort(strips, {}, [](const Strip& strip) { return strip.span.from; });
    strips_ = std::make_shared<const std::vector<Strip>>(std::move(strips));
    next_strip_ = 0;
  }

  /// Strips of no length are legal, so a list may have been wiped without a strip failing.
  bool is_zero_within(Span list) {
    constexpr std::uint64_t kTelling = 16;
    Buffer scratch;
    for (std::uint64_t at = divide_up(list.from, kJudgedBytes) * kJudgedBytes; at + kTelling <= list.to;
         at += kJudgedBytes) {
      if (is_zero(look_back(at, kTelling, scratch))) return true;
    }
    return false;
  }

  bool start_strip() {
    if (strip_ || next_strip_ == strips_->size()) return false;
    const Strip& strip = (*strips_)[next_strip_];
    if (position() < std::min(strip.span.from + 2, strip.span.to)) return false;
    ++next_strip_;
    // Strips may overlap, which must not multiply the work.
    if (followed_ > 2 * position() || has_older_coding(strip)) return true;
    current_ = strip;
    strip_ = Inner{make_strip(strip, setting().cluster_bytes)};
    is_guess_ = false;
    add_work(kJudgedBytes);
    return true;
  }

  /// Early TIFF had JPEG without its headers, and LZW with the bits the other way round.
  bool has_older_coding(const Strip& strip) {
    Buffer scratch;
    const Bytes head = look_back(strip.span.from, 2, scratch);
    if (strip.format->coding == StripCoding::jpeg) return !holds(head, 0, "\xFF\xD8");
    return strip.format->coding == StripCoding::lzw && head.size() == 2 && head[0] == 0 && head[1] % 2 == 1;
  }

  /// libtiff writes a directory after its strips.
  [[nodiscard]] bool can_guess() const {
    return !strip_ && guess_from_ != 0 && next_strip_ == strips_->size() && !links_.empty() &&
           std::ranges::min(links_, {}, &Link::position).position > guess_from_ + kGuessBytes;
  }

  bool start_guess() {
    if (!can_guess() || position() < guess_from_ + kGuessBytes) return false;
    Buffer scratch;
    const Bytes head = look_back(guess_from_, kGuessBytes, scratch);
    // A strip may be moved up to a multiple of two or four.
    std::size_t padding = 0;
    while (padding + 2 < head.size() && head[padding] == 0) ++padding;
    const StripFormat format{.coding = guess_strip_coding(head.subspan(padding))};
    const bool is_same_coding = is_guess_proven_ && format.coding == current_.format->coding;
    current_ = {.span = {guess_from_ + padding, std::ranges::min(links_, {}, &Link::position).position},
                .format = std::make_shared<StripFormat>(format)};
    strip_ = Inner{make_strip(current_, setting().cluster_bytes)};
    is_guess_ = true;
    is_guess_proven_ = is_same_coding;
    guess_from_ = 0;
    add_work(kJudgedBytes);
    return true;
  }

  /// Whether a strip has come to its end.
  bool follow_strip() {
    if (!strip_) return false;
    Buffer scratch;
    const std::uint64_t limit = std::min(position(), current_.span.to);
    while (strip_->state() == State::going && strip_->position() < limit) {
      const std::uint64_t from = strip_->position();
      const Bytes bytes =
          file().view(from, std::min(limit - from, to_next_multiple(from, setting().cluster_bytes)), scratch);
      if (bytes.empty()) break;
      feed_inner(*strip_, bytes);
      if (!is_guess_) followed_ += strip_->position() - from;
    }
    if (limit == current_.span.to) strip_->finish(file());
    if (is_guess_) return follow_guess();
    if (strip_->state() != State::going) end_strip();
    if (strip_) advance_sure(strip_->sure());
    return !strip_;
  }

  bool follow_guess() {
    // Other data passes for a strip by chance, but not for this long, and hardly to a proper end.
    constexpr std::uint64_t kLongProof = 16384;
    constexpr std::uint64_t kShortProof = 1024;
    const std::uint64_t length = strip_->position() - current_.span.from;
    const bool has_ended = strip_->state() == State::ended;
    const bool has_checksum = current_.format->coding == StripCoding::deflate;
    if (has_ended ? has_checksum || length >= kShortProof : !has_checksum && length >= kLongProof)
      is_guess_proven_ = true;
    if (is_guess_proven_) advance_sure(strip_->sure());
    if (strip_->state() == State::going) return false;
    if (has_ended) guess_from_ = *strip_->end();
    if (!has_ended && is_guess_proven_ && spans_boundary(strip_->position())) fail();
    strip_ = {};
    return true;
  }

  [[nodiscard]] bool spans_boundary(std::uint64_t end) const {
    return current_.span.from + to_next_multiple(current_.span.from, setting().cluster_bytes) < end;
  }

  void end_strip() {
    // Cameras are careless about the last bytes of a raw picture's stream.
    constexpr std::uint64_t kCarelessBytes = 64;
    const Inner strip = std::move(strip_);
    const bool is_at_end = strip->position() + kCarelessBytes >= current_.span.to;
    if (strip->end()) {
      adopt(*strip);
      note_checked({current_.span.from, *strip->end()});
      advance_sure(strip->sure());
      ++decoded_;
    } else if (current_.format->coding == StripCoding::jpeg && is_at_end) {
      weaken(Proof::structure);
      if (spans_boundary(current_.span.to)) note_seam(current_.span.to, kSeam - 1);
    } else {
      // What a guess let pass is in doubt again, and a wrong count at the end puts all of the strip in doubt.
      confirm(std::min(sure(), std::max(current_.span.from, is_at_end ? 0 : strip->sure())));
      fail();
    }
  }

  /// Enough for padding and the start of a strip.
  static constexpr std::uint64_t kGuessBytes = 6;

  std::optional<tiff::Layout> layout_;
  std::uint64_t due_ = 0;
  std::uint64_t furthest_ = 0;
  std::vector<Link> links_;
  std::vector<std::uint64_t> seen_;
  std::vector<Span> checked_;
  std::shared_ptr<const std::vector<Strip>> strips_ = std::make_shared<const std::vector<Strip>>();
  std::size_t next_strip_ = 0;
  Strip current_;
  Inner strip_;
  std::uint64_t guess_from_ = 0;  // 0 when there is nothing to guess
  bool is_guess_ = false;
  bool is_guess_proven_ = false;
  std::uint64_t pages_ = 0;
  std::uint64_t listed_ = 0;
  std::uint64_t decoded_ = 0;
  std::uint64_t sorted_ = 0;
  std::uint64_t followed_ = 0;
};

}  // namespace

std::unique_ptr<Validator> make_tiff(Validator::Setting setting) { return std::make_unique<Tiff>(setting); }

}  // namespace fatinspect::content
