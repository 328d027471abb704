#include "recovery/repair/walk.hpp"

#include <numeric>

namespace fatinspect::repair {
namespace {

/// A second of uncompressed stereo sound, with a vendor's data, lies between two frames at most.
constexpr std::uint64_t kLongestUsualGap = 320 << 10;
/// Frames that turn up after more than this could as well be another recording's.
constexpr std::uint64_t kLongestDamage = 16 << 20;
/// HEVC counts in the order of display, from which a pyramid of 16 B-frames, counted in twos, strays this far.
constexpr std::uint32_t kFarthestReordering = 32;
/// A frame is read once as a witness for the one before it, and again as itself; noise adds some false starts.
constexpr std::uint64_t kPassesOverMedia = 24;
constexpr std::uint64_t kLeastBudget = 16 << 20;
constexpr std::uint64_t kSectorBytes = 512;

/// Whether a picture with `next` can come at most `frames` after one with `previous`.
bool is_within(const Slice& previous, const Slice& next, std::uint64_t frames, bool counts_display) {
  const std::uint32_t mask = (1U << next.number_bits) - 1;
  const std::uint32_t ahead = (next.number - previous.number) & mask;
  if (!counts_display) return ahead <= frames || (previous.resets_order && next.number <= frames);
  const std::uint32_t behind = (previous.number - next.number) & mask;
  return ahead != 0 && (ahead <= 2 * (frames - 1) + kFarthestReordering || behind <= kFarthestReordering);
}

class Walker {
 public:
  Walker(const Source& file, Span media, const WalkOptions& options)
      : file_(file),
        media_(media),
        options_(options),
        budget_(kLeastBudget + kPassesOverMedia * (media.to - media.from)),
        reader_(options.syntax != nullptr ? make_nal_reader(file, media.to, *options.syntax, budget_)
                                          : make_jpeg_reader(file, media.to, budget_)),
        counts_display_(options.syntax != nullptr && options.syntax->counts_display()) {}

  Walk run() {
    std::uint64_t position = media_.from;
    while (const std::optional<Frame> frame = find_frame(position)) {
      if (!add(*frame)) break;
      position = frame->end();
    }
    if (budget_.is_spent()) walk_.end = Walk::End::limit;
    return std::move(walk_);
  }

 private:
  [[nodiscard]] bool follows(const Frame& previous, const Frame& next) const {
    const bool starts_anew = next.slice.resets_order && next.slice.is_key;
    return starts_anew || is_within(previous.slice, next.slice, 1, counts_display_);
  }
  [[nodiscard]] bool follows_last(const Frame& next) const {
    return !walk_.frames.empty() && follows(walk_.frames.back(), next);
  }

  std::uint32_t sound_at(std::uint64_t position) {
    if (!options_.sound || position >= media_.to || budget_.is_spent()) return 0;
    const Bytes bytes = file_.view(position, std::min<std::uint64_t>(kLargestAacFrame, media_.to - position), scratch_);
    const AacReading reading = measure_aac_frame(*options_.sound, bytes);
    budget_.spend(reading.bytes);
    return reading.is_frame ? reading.bytes : 0;
  }

  std::optional<Frame> fitting_frame(std::uint64_t position) {
    const std::optional<Frame> frame = reader_->read(position);
    return frame && frame->slice.fits ? frame : std::nullopt;
  }

  /// Whether something starts just where the frame ends, which shows that its length is true.
  bool is_closed(const Frame& frame) { return sound_at(frame.end()) != 0 || fitting_frame(frame.end()); }

  std::optional<Frame> find_follower(const Frame& previous, Span range) {
    for (std::uint64_t at = range.from; !budget_.is_spent(); ++at) {
      at = reader_->next_candidate(at, range.to);
      if (at >= range.to) break;
      const std::optional<Frame> frame = fitting_frame(at);
      if (frame && follows(previous, *frame)) return frame;
    }
    budget_.spend(range.to - range.from);
    return {};
  }

  /// Bytes that only look like the start of a frame give a length that runs over true frames.
  bool hides_frames(const Frame& frame) {
    if (options_.syntax == nullptr) return false;
    const Frame previous = walk_.frames.empty() ? frame : walk_.frames.back();
    const std::optional<Frame> inner = find_follower(previous, {frame.offset + 1, frame.end()});
    // The slices of a frame, without the units in front of them, are a frame too.
    if (!inner || inner->end() == frame.end()) return false;
    // Two zeros are rare within a true frame.
    const bool starts_with_two_zeros = inner->size <= UINT16_MAX;
    return starts_with_two_zeros || is_closed(*inner) || starts_chain(*inner, 1);
  }

  bool starts_chain(Frame frame, unsigned followers) {
    for (; followers > 0; --followers) {
      const auto next = find_follower(frame, {frame.end(), std::min(media_.to, frame.end() + kLongestUsualGap)});
      if (!next) return false;
      frame = *next;
    }
    return true;
  }

  /// `gap` is the number of bytes in front of the frame that nothing accounts for.
  bool is_believable(const Frame& frame, std::uint64_t gap) {
    // Unless the camera pads its frames, the rest of this one was never written.
    if (frame.ends_in_zeros && !is_padded_) return frame.slice.fits && (is_closed(frame) || starts_chain(frame, 1));
    const bool is_next = follows_last(frame);
    if (gap == 0 && is_next && frame.slice.fits) return true;
    if (!frame.slice.fits) return gap == 0 && is_next && is_closed(frame);
    if (is_closed(frame)) return true;
    const bool has_usual_size = frame.slice.is_key || frame.size <= 2 * std::uint64_t{largest_};
    if (is_next && has_usual_size && gap <= kLongestUsualGap) return !hides_frames(frame);
    return starts_chain(frame, 2) && !hides_frames(frame);
  }

  std::optional<Frame> find_frame(std::uint64_t position) {
    for (std::uint32_t sound = 1; sound != 0; position += sound) {
      const std::optional<Frame> frame = reader_->read(position);
      if (frame && is_believable(*frame, 0)) return frame;
      sound = sound_at(position);
    }
    const std::uint64_t limit = std::min(media_.to, position + kLongestDamage);
    for (std::uint64_t at = position; !budget_.is_spent(); ++at) {
      at = reader_->next_candidate(at, limit);
      if (at >= limit) break;
      if (at % kSectorBytes == 0 && holds(file_.view(at + kLengthBytes, 4, scratch_), 0, "ftyp")) {
        walk_.end = Walk::End::other_recording;
        break;
      }
      const std::optional<Frame> frame = reader_->read(at);
      if (frame && is_believable(*frame, at - position)) return frame;
    }
    return {};
  }

  /// Whether the frames that the numbers say are missing in front of `frame` had room there.
  [[nodiscard]] bool is_after_damage(const Frame& frame) const {
    const Frame& last = walk_.frames.back();
    const std::uint64_t gap = frame.offset - last.end();
    const std::uint64_t mean_bytes = (last.end() - walk_.frames.front().offset) / walk_.frames.size();
    // Most frames are smaller than the mean, which key frames raise.
    const std::uint64_t room = 2 + 2 * gap / mean_bytes;
    if (gap == 0 || is_within(last.slice, frame.slice, room, counts_display_)) return true;
    const bool had_room_for_key = gap >= key_bytes_ / 2;
    return had_room_for_key && is_within(Slice{}, frame.slice, room, counts_display_);
  }

  bool add(const Frame& frame) {
    const bool is_break = !walk_.frames.empty() && !follows_last(frame);
    if ((is_break && !is_after_damage(frame)) || !reader_->adopt(frame)) {
      walk_.end = Walk::End::other_recording;
      return false;
    }
    if (is_break) walk_.breaks.push_back(walk_.frames.size());
    walk_.frames.push_back(frame);
    largest_ = std::max(largest_, frame.size);
    if (frame.slice.is_key) key_bytes_ = frame.size;
    padded_frames_ += frame.ends_in_zeros ? 1 : 0;
    // One such frame is damage.
    is_padded_ = padded_frames_ > 2;
    if (walk_.frames.size() < options_.most_frames) return true;
    walk_.end = Walk::End::limit;
    return false;
  }

  const Source& file_;
  Span media_;
  WalkOptions options_;
  Budget budget_;
  std::unique_ptr<FrameReader> reader_;
  bool counts_display_;
  Walk walk_;
  std::uint32_t largest_ = 0;
  std::uint32_t key_bytes_ = 0;
  std::uint32_t padded_frames_ = 0;
  bool is_padded_ = false;
  Buffer scratch_;
};

}  // namespace

Walk walk_frames(const Source& file, Span media, const WalkOptions& options) {
  return Walker{file, media, options}.run();
}

std::vector<std::uint32_t> display_order(const Walk& walk) {
  struct Place {
    std::uint32_t period = 0;
    std::int64_t count = 0;

    auto operator<=>(const Place&) const = default;  // NOLINT(modernize-use-nullptr): it mistakes the comparison
  };
  std::vector<Place> places;
  places.reserve(walk.frames.size());
  Place anchor;
  for (const Frame& frame : walk.frames) {
    const Slice& slice = frame.slice;
    const bool is_after_break = places.empty() || std::ranges::binary_search(walk.breaks, places.size());
    if (slice.resets_order || slice.order_bits == 0 || is_after_break) {
      // A picture that drops all references counts as 0 for those after it.
      anchor = {anchor.period + 1, slice.resets_order && !slice.is_key ? 0 : slice.order};
      places.push_back(anchor);
      continue;
    }
    const std::int64_t range = std::int64_t{1} << slice.order_bits;
    std::int64_t step = (slice.order - anchor.count) & (range - 1);
    if (step > range / 2) step -= range;
    places.push_back({anchor.period, anchor.count + step});
    if (slice.anchors_order) anchor = places.back();
  }
  std::vector<std::uint32_t> shown(places.size());
  std::iota(shown.begin(), shown.end(), 0U);
  std::ranges::stable_sort(shown, [&](std::uint32_t one, std::uint32_t other) { return places[one] < places[other]; });
  std::vector<std::uint32_t> order(shown.size());
  for (std::uint32_t place = 0; place < shown.size(); ++place) order[shown[place]] = place;
  return order;
}

}  // namespace fatinspect::repair
