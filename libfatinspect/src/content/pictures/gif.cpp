// GIF's blocks. The codes of each frame have to be valid, and to give as many pixels as the frame has.
#include <fmt/core.h>

#include "content/pictures/lzw.hpp"
#include "content/pictures/nesting.hpp"
#include "content/pictures/pictures.hpp"

namespace fatinspect::content {
namespace {

constexpr std::size_t kGifHeader = 13;

class Gif final : public Copyable<Gif> {
 public:
  explicit Gif(Setting setting) : Copyable(setting, Proof::decode) {}
  [[nodiscard]] std::string evidence() const override {
    if (proof() < Proof::decode) return "its blocks are in order";
    return frames_ == 1 ? "every pixel decodes" : fmt::format("all {} frames decode", frames_);
  }

 private:
  enum class Phase { header, block, label, descriptor, root_bits, length, data };

  void step(Bytes& input) override {
    constexpr std::size_t kDescriptor = 9;
    constexpr std::size_t kScreenFlags = 10;
    if (input.empty()) return;
    switch (phase_) {
      case Phase::header:
        if (gather(input, kGifHeader)) skip_colours(held()[kScreenFlags], Phase::block);
        break;
      case Phase::block: start_block(take(input, 1)[0]); break;
      case Phase::label:
        (void)take(input, 1);
        phase_ = Phase::length;
        break;
      case Phase::descriptor:
        if (!gather(input, kDescriptor)) break;
        pixels_ = little_endian(held().subspan(4, 2)) * little_endian(held().subspan(6, 2));
        skip_colours(held().back(), Phase::root_bits);
        break;
      case Phase::root_bits: start_codes(take(input, 1)[0]); break;
      case Phase::length:
        left_ = take(input, 1)[0];
        phase_ = Phase::data;
        if (left_ == 0) end_block();
        break;
      case Phase::data: read_data(input); break;
    }
  }

  void skip_colours(std::uint8_t flags, Phase next) {
    if ((flags & 0x80) != 0) skip(6U << flags % 8U);
    phase_ = next;
  }

  void start_block(std::uint8_t introducer) {
    // Some writers end a block twice.
    if (introducer == 0 && position() == block_end_ + 1) return;
    block_start_ = unread_from_ = position();
    if (introducer == '!') {
      phase_ = Phase::label;
    } else if (introducer == ',') {
      phase_ = Phase::descriptor;
    } else {
      if (introducer == ';' && frames_ != 0) may_end();
      stop();
    }
  }

  void start_codes(std::uint8_t root_bits) {
    if (root_bits == 0 || root_bits > 11) return fail();
    codes_.emplace(Lzw::Dialect::gif, root_bits);
    add_work(256);
    phase_ = Phase::length;
  }

  void read_data(Bytes& input) {
    // A wrong code shows at the latest when the table is cleared, which takes under 6 KiB.
    constexpr std::uint64_t kLag = 8192;
    // Writers overshoot by the rest of a string, or by a row.
    constexpr std::uint64_t kMostSurplus = 65536;
    const Bytes data = take(input, left_);
    left_ -= data.size();
    if (left_ == 0) phase_ = Phase::length;
    if (!codes_) return;
    if (codes_->state() == Lzw::State::going) unread_from_ = position() - data.size() + codes_->run(data);
    if (codes_->produced() > pixels_ + kMostSurplus) return fail();
    // What follows the last pixel does not matter to a decoder, but writers leave only a few bytes there.
    const bool is_over = codes_->state() != Lzw::State::going;
    if (is_over && position() > unread_from_ + kJudgedBytes) return fail();
    if (codes_->state() == Lzw::State::failed && codes_->produced() < pixels_) return fail();
    if (left_ == 0 && proof() == Proof::decode && position() > sure() + kLag) confirm(position() - kLag);
  }

  void end_block() {
    note_unchecked({unread_from_, position()});
    block_end_ = position();
    phase_ = Phase::block;
    if (!codes_) return;
    ++frames_;
    if (codes_->produced() != pixels_) {
      // Careless writers are a few pixels out. Any of the frame's clusters may be to blame for more.
      constexpr std::uint64_t kCarelessPixels = 16;
      const std::uint64_t error = std::max(codes_->produced(), pixels_) - std::min(codes_->produced(), pixels_);
      const std::uint64_t boundary = block_start_ + to_next_multiple(block_start_, setting().cluster_bytes);
      if (boundary < position() && error > kCarelessPixels) note_seam(boundary, 2 * kSeam);
      confirm(std::min(sure(), block_start_));
      weaken(Proof::structure);
    } else if (worst_seam() == 0) {
      confirm(position());
    }
    codes_.reset();
  }

  Phase phase_ = Phase::header;
  std::uint64_t left_ = 0;
  std::uint64_t block_start_ = 0;
  std::uint64_t block_end_ = 0;
  std::uint64_t unread_from_ = 0;
  std::uint64_t pixels_ = 0;
  std::uint64_t frames_ = 0;
  std::optional<Lzw> codes_;
};

}  // namespace

std::unique_ptr<Validator> make_gif(Validator::Setting setting) { return std::make_unique<Gif>(setting); }

bool confirm_gif(Bytes head) { return head.size() > kGifHeader && (holds(head, 4, "7a") || holds(head, 4, "9a")); }

}  // namespace fatinspect::content
