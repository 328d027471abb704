// One pass over the free clusters, for frames whose offset and size are those of a sample in some index.
#include "content/isobmff/samples.hpp"
#include "recovery/video/anchors.hpp"

namespace fatinspect::recovery::video {
namespace {

struct Wanted {
  std::uint32_t offset = 0;  ///< in its cluster
  std::uint32_t size = 0;
  std::uint32_t index = 0;
  Place place = 0;

  [[nodiscard]] std::uint64_t key() const { return std::uint64_t{offset} << 32 | size; }
};

/// A frame that this many samples could be says nothing of any.
constexpr std::ptrdiff_t kMostAlikeFrames = 8;
constexpr std::size_t kLengthBytes = 4;

class FrameSpotter {
 public:
  FrameSpotter(const Card& card, std::span<const iso::Index* const> indexes)
      : card_(card), sightings_(indexes.size()), allowed_(indexes.size()) {
    for (std::uint32_t number = 0; number < indexes.size(); ++number) add_index(*indexes[number], number);
    const auto by_key = [](const Wanted& one, const Wanted& other) { return one.key() < other.key(); };
    std::sort(units_.begin(), units_.end(), by_key);
    std::sort(jpegs_.begin(), jpegs_.end(), by_key);
  }

  std::vector<std::vector<Sighting>> run() {
    if (units_.empty() && jpegs_.empty()) return std::move(sightings_);
    card_.survey([this](Run run, Bytes bytes) {
      const std::size_t length = std::min<std::uint64_t>(bytes.size(), run.count * card_.cluster_bytes());
      if (!units_.empty()) spot_units(run.first, bytes, length);
      if (!jpegs_.empty()) spot_jpegs(run.first, bytes, length);
    });
    return std::move(sightings_);
  }

 private:
  /// Wants the first frame that starts in each cluster.
  void add_index(const iso::Index& index, std::uint32_t number) {
    // Enough for several copies of a video, and for chance.
    constexpr std::size_t kSightingsForEachFrame = 8;
    std::optional<Place> last;
    for (const iso::Sample& sample : index.samples) {
      const iso::CodecSettings& settings = index.settings_of(sample);
      const bool has_lengths = iso::has_nal_units(settings.codec) && settings.length_bytes == kLengthBytes;
      const Place place = place_of(card_, sample.offset);
      if (place == last || (!has_lengths && settings.codec != iso::Codec::jpeg)) continue;
      last = place;
      const auto offset = static_cast<std::uint32_t>(sample.offset % card_.cluster_bytes());
      (has_lengths ? units_ : jpegs_).push_back({offset, sample.size, number, place});
      largest_ = std::max(largest_, sample.size);
      allowed_[number] += kSightingsForEachFrame;
    }
  }

  void note(const Wanted& wanted, Cluster first, std::size_t at) {
    std::vector<Sighting>& list = sightings_[wanted.index];
    if (list.size() < allowed_[wanted.index]) list.push_back({wanted.place, first + place_of(card_, at)});
  }

  void spot_units(Cluster first, Bytes bytes, std::size_t length) {
    const std::string_view text = as_text(bytes);
    // No frame reaches 16 MiB, so its length starts with a zero.
    for (std::size_t at = text.find('\0'); at < length; at = text.find('\0', at + 1)) {
      if (at + kLengthBytes >= bytes.size()) return;
      if (is_zero(bytes.subspan(at, kLengthBytes))) {
        at = std::min(text.find_first_not_of('\0', at), bytes.size()) - kLengthBytes;
      } else {
        follow_units(first, bytes, at);
      }
    }
  }

  /// Tries the end of each unit in a row of them as the end of a frame.
  void follow_units(Cluster first, Bytes bytes, std::size_t start) {
    constexpr int kMostUnitsInAFrame = 32;
    constexpr std::uint8_t kForbiddenBit = 0x80;
    std::size_t at = start;
    for (int count = 0; count < kMostUnitsInAFrame && at + kLengthBytes < bytes.size(); ++count) {
      const std::uint64_t length = big_endian(bytes.subspan(at, kLengthBytes));
      if (length == 0 || length > largest_ || (bytes[at + kLengthBytes] & kForbiddenBit) != 0) return;
      at += kLengthBytes + length;
      if (at - start > largest_) return;
      const std::uint64_t key = (start % card_.cluster_bytes()) << 32 | (at - start);
      const auto from = std::ranges::lower_bound(units_, key, {}, &Wanted::key);
      if (from == units_.end() || from->key() != key) continue;
      const auto to = std::ranges::upper_bound(units_, key, {}, &Wanted::key);
      if (to - from > kMostAlikeFrames) continue;
      for (auto wanted = from; wanted != to; ++wanted) note(*wanted, first, start);
    }
  }

  void spot_jpegs(Cluster first, Bytes bytes, std::size_t length) {
    constexpr std::string_view kStartOfImage = "\xFF\xD8\xFF";
    constexpr std::string_view kEndOfImage = "\xFF\xD9";
    // Writers round a frame up to a multiple of 8 bytes at most.
    constexpr std::size_t kTailBytes = 9;
    constexpr int kMostSizesTried = 64;
    const std::string_view text = as_text(bytes);
    for (std::size_t at = text.find(kStartOfImage); at < length; at = text.find(kStartOfImage, at + 1)) {
      const std::uint64_t offset = at % card_.cluster_bytes();
      auto wanted = std::ranges::lower_bound(jpegs_, offset << 32, {}, &Wanted::key);
      for (int count = 0; count < kMostSizesTried && wanted != jpegs_.end() && wanted->offset == offset; ++count) {
        const std::string_view tail = as_text(iso::part(bytes, at + wanted->size - kTailBytes, kTailBytes));
        if (tail.find(kEndOfImage) != std::string_view::npos) note(*wanted, first, at);
        ++wanted;
      }
    }
  }

  const Card& card_;
  std::vector<Wanted> units_;
  std::vector<Wanted> jpegs_;
  std::uint32_t largest_ = 0;
  std::vector<std::vector<Sighting>> sightings_;
  std::vector<std::size_t> allowed_;
};

}  // namespace

std::vector<std::vector<Sighting>> sight_frames(const Card& card, std::span<const iso::Index* const> indexes) {
  return FrameSpotter{card, indexes}.run();
}

}  // namespace fatinspect::recovery::video
