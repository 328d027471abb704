// Ogg: every page's CRC, and its place in its stream.
#include <fmt/core.h>

#include <array>
#include <numeric>

#include "content/streams/bit_fields.hpp"
#include "content/streams/crc.hpp"
#include "content/streams/streams.hpp"
#include "content/streams/tags.hpp"

namespace fatinspect::content {
namespace {

constexpr std::string_view kOggMagic{"OggS\0", 5};
constexpr HeaderField kOggFlags{5, 1};
constexpr HeaderField kOggSerial{14, 4};
constexpr HeaderField kOggSequence{18, 4};
constexpr HeaderField kOggCrc{22, 4};
constexpr HeaderField kOggSegments{26, 1};
constexpr std::size_t kOggHeaderBytes = kOggSegments.end();
constexpr std::uint64_t kOggBegins = 2;
constexpr std::uint64_t kOggEnds = 4;
/// A film with many languages and subtitles has fewer.
constexpr std::size_t kMostOggStreams = 256;

std::uint64_t ogg_page_bytes(Bytes front) {
  const Bytes segments = part_of(front, kOggHeaderBytes, kOggSegments.little(front));
  return std::accumulate(segments.begin(), segments.end(), kOggHeaderBytes + kOggSegments.little(front));
}

bool has_right_page_crc(Bytes page) {
  constexpr std::array<std::uint8_t, kOggCrc.length> kZeros{};
  const std::uint32_t of_front = mpeg_crc32(kZeros, mpeg_crc32(page.first(kOggCrc.offset), 0));
  return mpeg_crc32(page.subspan(kOggCrc.end()), of_front) == kOggCrc.little(page);
}

class OggValidator final : public TaggedValidator {
 public:
  explicit OggValidator(Setting setting) : TaggedValidator(setting, Proof::checksum) {
    expect_up_to(setting.start, kOggHeaderBytes);
  }

  [[nodiscard]] std::unique_ptr<Validator> clone() const override { return std::make_unique<OggValidator>(*this); }

  [[nodiscard]] std::string evidence() const override {
    return fmt::format("{} pages are in order and have their checksums", pages_);
  }

 private:
  enum class Phase { header, segments, page };

  struct OpenStream {
    std::uint64_t serial = 0;
    std::uint64_t sequence = 0;
    std::uint64_t pages = 0;
  };

  void read_sound(Bytes record) override {
    if (phase_ == Phase::header) {
      read_header(record);
    } else if (phase_ == Phase::segments) {
      phase_ = Phase::page;
      expect(at(), ogg_page_bytes(record));
    } else {
      read_page(record);
    }
  }

  void read_header(Bytes header) {
    if (header.size() < kOggHeaderBytes || !holds(header, 0, kOggMagic)) {
      end_pages(header);
      return;
    }
    if ((kOggFlags.little(header) & kOggBegins) != 0 ? !begin_stream(header) : !follows_its_stream(header)) return;
    forget_end();
    confirm(at() + header.size());
    phase_ = Phase::segments;
    expect(at(), header.size() + kOggSegments.little(header));
  }

  bool begin_stream(Bytes header) {
    // A chained stream is just like the next file, but that starts where a sector does.
    constexpr std::uint64_t kSectorBytes = 512;
    if (has_data_ && at() % kSectorBytes == 0 && !setting().size) {
      end_pages(header);
      return false;
    }
    if (has_data_) streams_.clear();
    has_data_ = false;
    if (streams_.size() == kMostOggStreams) {
      fail();
      return false;
    }
    streams_.push_back({kOggSerial.little(header), kOggSequence.little(header)});
    return true;
  }

  bool follows_its_stream(Bytes header) {
    const auto stream = std::ranges::find(streams_, kOggSerial.little(header), &OpenStream::serial);
    if (stream == streams_.end()) {
      end_pages(header);
      return false;
    }
    // A recording of a broadcast has the headers, and then goes on from where the listener came in.
    constexpr std::uint64_t kMostHeaderPages = 3;
    const std::uint64_t sequence = kOggSequence.little(header);
    const bool may_jump = at() != cluster_start(at()) && (stream->pages <= kMostHeaderPages || setting().size);
    if (sequence != stream->sequence + 1 && !(may_jump && sequence > stream->sequence)) {
      end_pages(header);
      return false;
    }
    stream->sequence = sequence;
    ++stream->pages;
    has_data_ = true;
    return true;
  }

  void read_page(Bytes page) {
    if (!has_right_page_crc(page)) {
      fail();
      return;
    }
    ++pages_;
    const std::uint64_t next = at() + page.size();
    confirm(next);
    if ((kOggFlags.little(page) & kOggEnds) != 0) {
      std::erase_if(streams_, [&](const OpenStream& stream) { return stream.serial == kOggSerial.little(page); });
      if (streams_.empty()) may_end_at(next);
    }
    phase_ = Phase::header;
    expect_up_to(next, kOggHeaderBytes);
  }

  /// No page of this file starts at at().
  void end_pages(Bytes following) {
    // Messengers and recorders often leave out the mark on the last page.
    if (has_data_ && (streams_.empty() || setting().size == at() || holds(following, 0, "TAG"))) {
      end_with_tags(at());
    } else if (has_data_ && !setting().size && !following.empty() &&
               !kOggMagic.starts_with(as_text(following.first(1)))) {
      weaken(Proof::count);
      end_unannounced({at(), at()});
    } else {
      stop();
    }
  }

  void on_cut() override {
    if (phase_ == Phase::header && at() == position() && !end()) end_pages({});
  }

  Phase phase_ = Phase::header;
  std::vector<OpenStream> streams_;
  bool has_data_ = false;
  std::uint64_t pages_ = 0;
};

}  // namespace

bool starts_ogg(Bytes head) { return head.size() >= kOggHeaderBytes && (kOggFlags.little(head) & kOggBegins) != 0; }

std::unique_ptr<Validator> make_ogg(Validator::Setting setting) { return std::make_unique<OggValidator>(setting); }

}  // namespace fatinspect::content
