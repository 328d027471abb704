// WebP's chunks have to add up to its length. The compressed pixels are not decoded.
#include "content/exif.hpp"
#include "content/pictures/pictures.hpp"

namespace fatinspect::content {
namespace {

constexpr std::size_t kWebpHeader = 12;
constexpr std::size_t kWebpChunkHeader = 8;

class Webp final : public Copyable<Webp> {
 public:
  explicit Webp(Setting setting) : Copyable(setting, Proof::structure) {}
  [[nodiscard]] std::string evidence() const override { return "its chunks add up to its length"; }

 private:
  enum class Phase { header, chunk, lossy, lossless };

  void step(Bytes& input) override {
    constexpr std::size_t kLossyStart = 6;
    constexpr std::uint8_t kLosslessSignature = 0x2F;
    switch (phase_) {
      case Phase::header:
        if (!gather(input, kWebpHeader)) break;
        end_ = setting().start + kWebpChunkHeader + little_endian(held().subspan(4, 4));
        phase_ = Phase::chunk;
        break;
      case Phase::chunk:
        if (position() == end_ && has_pixels_) may_end();
        if (position() >= end_) return stop();
        if (gather(input, kWebpChunkHeader)) start_chunk(held());
        break;
      case Phase::lossy:
        if (gather(input, kLossyStart)) skip_pixels(holds(held(), 3, "\x9D\x01\x2A"));
        break;
      case Phase::lossless:
        if (gather(input, 1)) skip_pixels(held()[0] == kLosslessSignature);
        break;
    }
  }

  void start_chunk(Bytes header) {
    // A frame of an animation has these fields, then chunks of its own.
    constexpr std::uint64_t kFrameFields = 16;
    const std::uint64_t length = little_endian(header.subspan(4));
    const bool is_named =
        std::ranges::all_of(header.first(4), [](std::uint8_t byte) { return byte >= ' ' && byte <= 'z'; });
    if (!is_named || position() + length > end_) return fail();
    // Some writers leave out the last chunk's padding.
    chunk_end_ = std::min(end_, position() + length + length % 2);
    confirm(position());
    if (holds(header, 0, "VP8 ")) {
      phase_ = Phase::lossy;
    } else if (holds(header, 0, "VP8L")) {
      phase_ = Phase::lossless;
    } else {
      skip(holds(header, 0, "ANMF") ? kFrameFields : chunk_end_ - position());
    }
  }

  void skip_pixels(bool has_signature) {
    if (!has_signature || position() >= chunk_end_) return fail();
    has_pixels_ = true;
    phase_ = Phase::chunk;
    skip(chunk_end_ - position());
  }

  void on_finish() override {
    if (position() == end_ && has_pixels_) may_end();
  }

  Phase phase_ = Phase::header;
  std::uint64_t end_ = 0;
  std::uint64_t chunk_end_ = 0;
  bool has_pixels_ = false;
};

}  // namespace

std::unique_ptr<Validator> make_webp(Validator::Setting setting) { return std::make_unique<Webp>(setting); }

bool confirm_webp(Bytes head) { return holds(head, 8, "WEBPVP8"); }

void describe_webp(const Source& file, Description& description) {
  constexpr unsigned kMostChunks = 4096;
  // Some writers keep the name that starts JPEG's segment.
  constexpr std::size_t kExifName = 6;
  Buffer scratch;
  std::uint64_t position = kWebpHeader;
  for (unsigned count = 0; count < kMostChunks; ++count) {
    const Bytes header = file.view(position, kWebpChunkHeader + kExifName, scratch);
    if (header.size() < kWebpChunkHeader) return;
    position += kWebpChunkHeader;
    if (holds(header, 0, "EXIF"))
      return read_exif(file, position + (holds(header, kWebpChunkHeader, "Exif") ? kExifName : 0), description);
    position += divide_up(little_endian(header.subspan(4, 4)), 2) * 2;
  }
}

}  // namespace fatinspect::content
