#include "content/pictures/strips.hpp"

#include <utility>

#include "content/inflater.hpp"
#include "content/jpeg/jpeg.hpp"
#include "content/pictures/lzw.hpp"
#include "content/pictures/nesting.hpp"
#include "content/pictures/row_seams.hpp"

namespace fatinspect::content {
namespace {

template <typename Derived>
class StripValidator : public Copyable<Derived> {
 public:
  [[nodiscard]] std::string evidence() const override { return {}; }

 protected:
  StripValidator(Strip strip, std::uint64_t cluster_bytes, Proof proof)
      : Copyable<Derived>({cluster_bytes, strip.span.from, {}}, proof), strip_(std::move(strip)) {}

  [[nodiscard]] const Strip& strip() const { return strip_; }
  [[nodiscard]] bool is_used_up() const { return this->position() == strip_.span.to; }

  /// The input up to the end of the sector or of the strip.
  [[nodiscard]] Bytes next_piece(Bytes input) const {
    const std::uint64_t at = this->position();
    return input.first(
        std::min<std::uint64_t>({input.size(), to_next_multiple(at, kJudgedBytes), strip_.span.to - at}));
  }

  void end_with(std::uint64_t produced) {
    if (produced >= strip_.least_bytes && produced <= strip_.most_bytes) this->may_end();
    this->stop();
  }

  void confirm_all_but(std::uint64_t lag) {
    const std::uint64_t at = this->position();
    if (at % kJudgedBytes == 0 && at > strip_.span.from + lag) this->confirm(at - lag);
  }

 private:
  Strip strip_;
};

class PlainStrip final : public StripValidator<PlainStrip> {
 public:
  PlainStrip(const Strip& strip, std::uint64_t cluster_bytes, std::uint64_t samples)
      : StripValidator(strip, cluster_bytes, Proof::structure), rows_(samples, strip.format->is_mosaic ? 2 : 1) {}

 private:
  void step(Bytes& input) override {
    const Bytes piece = take(input, next_piece(input).size());
    if (piece.empty()) return;
    if (strip().format->has_wide_samples) {
      add_wide(piece);
    } else {
      for (const std::uint8_t byte : piece) rows_.add(byte);
    }
    if (position() % kJudgedBytes != 0 && !is_used_up()) return;
    SeamOdds& odds = rows_.odds();
    if (odds.misfit() > 0) note_seam(odds.boundary(), odds.misfit());
    odds.reach(position(), position() % setting().cluster_bytes == 0);
    confirm(odds.sure());
    if (!is_used_up()) return;
    may_end();
    if (worst_seam() >= kSeam) confirm(odds.sure());
    stop();
  }

  void add_wide(Bytes piece) {
    const bool is_big_endian = strip().format->is_big_endian;
    for (const std::uint8_t byte : piece) {
      if (has_half_) rows_.add(static_cast<std::uint16_t>(is_big_endian ? half_ << 8 | byte : byte << 8 | half_));
      half_ = byte;
      has_half_ = !has_half_;
    }
  }

  RowSeams rows_;
  std::uint8_t half_ = 0;
  bool has_half_ = false;
};

class LzwStrip final : public StripValidator<LzwStrip> {
 public:
  LzwStrip(const Strip& strip, std::uint64_t cluster_bytes) : StripValidator(strip, cluster_bytes, Proof::decode) {}

 private:
  void step(Bytes& input) override {
    // A wrong code shows at the latest when the table is due to be cleared.
    constexpr std::uint64_t kLag = 8192;
    (void)take(input, codes_.run(next_piece(input)));
    if (codes_.state() != Lzw::State::going || is_used_up()) {
      // Some writers leave the end code out, or give it the wrong width.
      const bool is_nearly_used_up = position() + 2 >= strip().span.to;
      if (codes_.state() == Lzw::State::failed && !is_nearly_used_up) return fail();
      return end_with(codes_.produced());
    }
    if (position() % kJudgedBytes == 0 && codes_.produced() > strip().most_bytes) return fail();
    confirm_all_but(kLag);
  }

  Lzw codes_{Lzw::Dialect::tiff, 8};
};

class DeflateStrip final : public StripValidator<DeflateStrip> {
 public:
  DeflateStrip(const Strip& strip, std::uint64_t cluster_bytes)
      : StripValidator(strip, cluster_bytes, Proof::checksum) {}

 private:
  void step(Bytes& input) override {
    const Inflater::Result result = inflater_.run(next_piece(input));
    (void)take(input, result.used);
    add_work(result.produced / 4);
    produced_ += result.produced;
    if (result.outcome == Inflater::Outcome::ended) return end_with(produced_);
    if (result.outcome == Inflater::Outcome::failed || is_used_up()) fail();
  }

  Inflater inflater_{Inflater::Wrapping::zlib};
  std::uint64_t produced_ = 0;
};

/// Each row is to be packed by itself, but some writers run on.
class PackBitsStrip final : public StripValidator<PackBitsStrip> {
 public:
  PackBitsStrip(const Strip& strip, std::uint64_t cluster_bytes)
      : StripValidator(strip, cluster_bytes, Proof::structure) {}

 private:
  void step(Bytes& input) override {
    if (input.empty()) return;
    if (left_ != 0) {
      left_ -= take(input, std::min<std::uint64_t>(left_, next_piece(input).size())).size();
    } else {
      start_run(take(input, 1)[0]);
    }
    if (state() != State::going) return;
    if (is_used_up() || (left_ == 0 && produced_ >= strip().most_bytes)) end_with(produced_);
  }

  void start_run(std::uint8_t control) {
    constexpr std::uint8_t kNothing = 128;
    // Runs that ignore the rows end with so many of them in a row only in a blank picture.
    constexpr std::uint64_t kTellingRows = 8;
    if (control == kNothing) return;
    const std::uint64_t length = control < kNothing ? control + 1U : 257U - control;
    const std::uint64_t row = strip().format->row_bytes;
    left_ = control < kNothing ? length : 1;
    if (row != 0 && keeps_to_rows_ && produced_ % row + length > row) {
      if (produced_ / row >= kTellingRows && row % kNothing != 0) return fail();
      keeps_to_rows_ = false;
    }
    if (row != 0 && keeps_to_rows_ && produced_ % row == 0) confirm(std::exchange(row_start_, position() - 1));
    produced_ += length;
  }

  std::uint64_t left_ = 0;
  std::uint64_t produced_ = 0;
  std::uint64_t row_start_ = 0;
  bool keeps_to_rows_ = true;
};

}  // namespace

std::unique_ptr<Validator> make_strip(const Strip& strip, std::uint64_t cluster_bytes) {
  const StripFormat& format = *strip.format;
  const std::uint64_t samples = format.row_bytes / (format.has_wide_samples ? 2 : 1);
  if (strip.span.to <= strip.span.from) return nullptr;
  switch (format.coding) {
    case StripCoding::plain:
      if (!RowSeams::suits(samples) || strip.span.to - strip.span.from < format.row_bytes) return nullptr;
      return std::make_unique<PlainStrip>(strip, cluster_bytes, samples);
    case StripCoding::lzw: return std::make_unique<LzwStrip>(strip, cluster_bytes);
    case StripCoding::deflate: return std::make_unique<DeflateStrip>(strip, cluster_bytes);
    case StripCoding::packbits: return std::make_unique<PackBitsStrip>(strip, cluster_bytes);
    case StripCoding::jpeg: return make_jpeg_strip({cluster_bytes, strip.span.from, {}}, format.jpeg_tables);
    default: return nullptr;
  }
}

StripCoding guess_strip_coding(Bytes head) {
  if (head.size() < 2) return StripCoding::opaque;
  // The clear code, then a root.
  if (head[0] == 0x80 && head[1] < 0x40) return StripCoding::lzw;
  if (head[0] % 16 == 8 && head[0] < 0x80 && big_endian(head.first(2)) % 31 == 0) return StripCoding::deflate;
  return StripCoding::opaque;
}

}  // namespace fatinspect::content
