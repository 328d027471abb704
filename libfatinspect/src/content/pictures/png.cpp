// Chunk CRCs prove a PNG. Inflating its rows finds a wrong cluster long before the CRC does.
#include <array>

#include "content/exif.hpp"
#include "content/inflater.hpp"
#include "content/pictures/nesting.hpp"
#include "content/pictures/pictures.hpp"
#include "structure/crc32.hpp"

namespace fatinspect::content {
namespace {

constexpr std::string_view kPngSignature = "\x89PNG\r\n\x1A\n";
constexpr std::size_t kPngChunkHeader = 8;
constexpr std::size_t kPngCrc = 4;

/// Each row of a picture starts with the number of one of five filters.
class PngRows {
 public:
  PngRows() = default;
  PngRows(std::uint64_t width, std::uint64_t height, std::uint64_t pixel_bits, bool is_interlaced) {
    struct Grid {
      unsigned left, top, across, down;
    };
    constexpr std::array<Grid, 7> kAdam7{
        {{0, 0, 8, 8}, {4, 0, 8, 8}, {0, 4, 4, 8}, {2, 0, 4, 4}, {0, 2, 2, 4}, {1, 0, 2, 2}, {0, 1, 1, 2}}};
    for (std::size_t pass = 0; pass < (is_interlaced ? kAdam7.size() : 1); ++pass) {
      const Grid grid = is_interlaced ? kAdam7[pass] : Grid{0, 0, 1, 1};
      if (width <= grid.left || height <= grid.top) continue;
      passes_[pass] = {divide_up(height - grid.top, grid.down),
                       1 + divide_up(divide_up(width - grid.left, grid.across) * pixel_bits, 8)};
    }
  }

  bool accept(Bytes bytes) {
    constexpr std::uint8_t kLastFilter = 4;
    while (pass_ < passes_.size() && to_next_row_ < bytes.size()) {
      Pass& pass = passes_[pass_];
      if (pass.rows == 0) {
        ++pass_;
        continue;
      }
      if (bytes[to_next_row_] > kLastFilter) return false;
      to_next_row_ += pass.row_bytes;
      --pass.rows;
      ++seen_;
    }
    to_next_row_ -= std::min<std::uint64_t>(to_next_row_, bytes.size());
    return true;
  }

  [[nodiscard]] std::uint64_t seen() const { return seen_; }

 private:
  struct Pass {
    std::uint64_t rows = 0;
    std::uint64_t row_bytes = 0;
  };

  std::array<Pass, 7> passes_{};
  std::size_t pass_ = 0;
  std::uint64_t to_next_row_ = 0;
  std::uint64_t seen_ = 0;
};

class Png final : public Copyable<Png> {
 public:
  explicit Png(Setting setting) : Copyable(setting, Proof::checksum) {}
  [[nodiscard]] std::string evidence() const override { return "every chunk has its checksum"; }

 private:
  enum class Phase { signature, header, fields, body, crc };

  void step(Bytes& input) override {
    if (input.empty()) return;
    switch (phase_) {
      case Phase::signature:
        if (!gather(input, kPngSignature.size())) break;
        phase_ = Phase::header;
        if (!holds(held(), 0, kPngSignature)) fail();
        break;
      case Phase::header:
        if (gather(input, kPngChunkHeader)) start_chunk();
        break;
      case Phase::fields:
        if (gather(input, field_bytes())) read_fields(held());
        break;
      case Phase::body: read_body(take(input, std::min(left_, to_next_multiple(position(), kStride)))); break;
      case Phase::crc:
        if (gather(input, kPngCrc)) end_chunk();
        break;
    }
  }

  /// How much of the start of the chunk is needed in one piece.
  [[nodiscard]] std::size_t field_bytes() const {
    if (type_ == "IHDR") return 13;
    if (type_ == "fcTL") return 12;
    return type_ == "fdAT" ? 4 : 0;
  }

  void start_chunk() {
    const Bytes name = held().subspan(4);
    left_ = big_endian(held().first(4));
    type_ = as_text(name);
    crc_ = crc32_of(name);
    const auto is_letter = [](std::uint8_t byte) { return (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z'; };
    if (left_ >> 31 != 0 || left_ < field_bytes() || !std::ranges::all_of(name, is_letter)) return fail();
    // Apple's variant has no zlib wrapping.
    if (type_ == "CgBI") wrapping_ = Inflater::Wrapping::none;
    phase_ = left_ == 0 ? Phase::crc : Phase::body;
    if (field_bytes() != 0) phase_ = Phase::fields;
  }

  void read_fields(Bytes fields) {
    constexpr std::array<std::uint64_t, 8> kChannels{1, 0, 3, 1, 2, 0, 4, 0};
    count_in(fields);
    if (type_ == "fdAT") return;
    if (type_ == "IHDR") {
      pixel_bits_ = fields[8] * kChannels[fields[9] % 8U];
      is_interlaced_ = fields[12] != 0;
    } else {
      fields = fields.subspan(4);
    }
    rows_ = {big_endian(fields.first(4)), big_endian(fields.subspan(4, 4)), pixel_bits_, is_interlaced_};
    inflater_.emplace(wrapping_);
    mark_ = {};
  }

  void count_in(Bytes bytes) {
    crc_ = crc32_of(bytes, crc_);
    left_ -= bytes.size();
    phase_ = left_ == 0 ? Phase::crc : Phase::body;
  }

  void read_body(Bytes bytes) {
    count_in(bytes);
    if ((type_ != "IDAT" && type_ != "fdAT") || !inflater_) return;
    const Inflater::Result result = inflater_->run(bytes, [this](Bytes rows) { return rows_.accept(rows); });
    add_work(result.produced / 4);
    if (result.outcome == Inflater::Outcome::failed) return fail();
    if (result.outcome == Inflater::Outcome::ended) inflater_.reset();
    if (position() % kStride == 0) follow_rows();
  }

  /// Some writers put the whole picture in one chunk. A break shifts the rows, and ends its deflate block wrongly.
  void follow_rows() {
    constexpr std::uint64_t kTellingRows = 32;
    constexpr std::uint64_t kLongestBlock = 65536;
    if (rows_.seen() < mark_.rows + kTellingRows || position() < mark_.position + kLongestBlock) return;
    confirm(std::max(sure(), mark_.position));
    mark_ = {position(), rows_.seen()};
  }

  void end_chunk() {
    if (big_endian(held()) != crc_) return fail();
    confirm(position());
    phase_ = Phase::header;
    has_data_ = has_data_ || type_ == "IDAT";
    if (type_ != "IEND") return;
    if (has_data_) may_end();
    stop();
  }

  struct Mark {
    std::uint64_t position = 0;
    std::uint64_t rows = 0;
  };
  static constexpr std::uint64_t kStride = 4096;

  Phase phase_ = Phase::signature;
  std::string type_;
  std::uint64_t left_ = 0;
  std::uint32_t crc_ = 0;
  std::uint64_t pixel_bits_ = 0;
  bool is_interlaced_ = false;
  bool has_data_ = false;
  Inflater::Wrapping wrapping_ = Inflater::Wrapping::zlib;
  std::optional<Inflater> inflater_;
  PngRows rows_;
  Mark mark_;
};

}  // namespace

std::unique_ptr<Validator> make_png(Validator::Setting setting) { return std::make_unique<Png>(setting); }

void describe_png(const Source& file, Description& description) {
  constexpr unsigned kMostChunks = 4096;
  Buffer scratch;
  std::uint64_t position = kPngSignature.size();
  for (unsigned count = 0; count < kMostChunks; ++count) {
    const Bytes header = file.view(position, kPngChunkHeader, scratch);
    if (header.size() < kPngChunkHeader || holds(header, 4, "IEND")) return;
    if (holds(header, 4, "acTL")) description.mime = "image/apng";
    if (holds(header, 4, "eXIf")) return read_exif(file, position + kPngChunkHeader, description);
    position += kPngChunkHeader + big_endian(header.first(4)) + kPngCrc;
  }
}

}  // namespace fatinspect::content
