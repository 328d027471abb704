// Chunk CRCs prove a PNG. Inflating its rows finds a wrong cluster long before the CRC does.
#include <array>

#include "content/inflater.hpp"
#include "content/pictures/pictures.hpp"
#include "structure/crc32.hpp"

namespace fatinspect::content {
namespace {

class Png final : public Copyable<Png> {
 public:
  explicit Png(Setting setting) : Copyable(setting, Proof::checksum) {}
  [[nodiscard]] std::string evidence() const override { return "its checksums hold"; }

 private:
  enum class Phase { signature, header, image_header, body, crc };

  void step(Bytes& input) override {
    switch (phase_) {
      case Phase::signature:
        if (!gather(input, 8)) return;
        phase_ = Phase::header;
        return holds(held(), 0, "\x89PNG\r\n\x1A\n") ? void() : fail();
      case Phase::header: return gather(input, 8) ? start_chunk() : void();
      case Phase::image_header: return gather(input, left_) ? read_image_header() : void();
      case Phase::body: return read_body(take(input, left_));
      case Phase::crc: return gather(input, 4) ? end_chunk() : void();
    }
  }

  void start_chunk() {
    const Bytes name = held().subspan(4);
    left_ = big_endian(held().first(4));
    type_ = as_text(name);
    crc_ = crc32_of(name);
    const auto is_letter = [](std::uint8_t byte) { return (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z'; };
    if (left_ >> 31 != 0 || !std::ranges::all_of(name, is_letter)) return fail();
    // Apple's variant has no zlib wrapping, and is left to its CRCs.
    if (type_ == "CgBI") inflater_.reset();
    phase_ = type_ == "IHDR" && left_ == 13 ? Phase::image_header : left_ == 0 ? Phase::crc : Phase::body;
  }

  void read_image_header() {
    constexpr std::array<std::uint64_t, 8> kChannels{1, 0, 3, 1, 2, 0, 4, 0};
    const Bytes header = held();
    const bool interlaced = header[12] != 0;
    row_bytes_ = interlaced ? 0 : 1 + divide_up(big_endian(header.first(4)) * header[8] * kChannels[header[9] & 7U], 8);
    read_body(header);
  }

  void read_body(Bytes bytes) {
    crc_ = crc32_of(bytes, crc_);
    left_ -= bytes.size();
    if (left_ == 0) phase_ = Phase::crc;
    if (type_ != "IDAT" || !inflater_) return;
    const Inflater::Result result = inflater_->run(bytes, [this](Bytes rows) { return has_valid_filters(rows); });
    add_work(result.produced / 4);
    if (result.outcome == Inflater::Outcome::failed) fail();
    if (result.outcome == Inflater::Outcome::ended) inflater_.reset();
  }

  /// Each row starts with the number of one of five filters.
  bool has_valid_filters(Bytes rows) {
    for (; row_bytes_ != 0 && to_next_row_ < rows.size(); to_next_row_ += row_bytes_) {
      if (rows[to_next_row_] > 4) return false;
    }
    to_next_row_ -= rows.size();
    return true;
  }

  void end_chunk() {
    if (big_endian(held()) != crc_) return fail();
    confirm(position());
    phase_ = Phase::header;
    if (type_ != "IEND") return;
    may_end();
    stop();
  }

  Phase phase_ = Phase::signature;
  std::string type_;
  std::uint64_t left_ = 0;
  std::uint32_t crc_ = 0;
  std::optional<Inflater> inflater_{Inflater::Wrapping::zlib};
  std::uint64_t row_bytes_ = 0;
  std::uint64_t to_next_row_ = 0;
};

}  // namespace

std::unique_ptr<Validator> make_png(Validator::Setting setting) { return std::make_unique<Png>(setting); }

}  // namespace fatinspect::content
