// A BMP has no check of its own, so its rows have to follow on from each other.
#include <array>

#include "content/pictures/nesting.hpp"
#include "content/pictures/pictures.hpp"
#include "content/pictures/strips.hpp"

namespace fatinspect::content {
namespace {

constexpr std::size_t kBmpFileHeader = 14;
/// With the fields that every later version of the header starts with.
constexpr std::size_t kBmpHead = 38;

struct BmpLayout {
  Span pixels;
  std::uint64_t row_bytes = 0;  ///< 0 if the pixels are compressed
  std::uint64_t pixel_bits = 0;
  std::uint64_t end = 0;
};

std::uint64_t bmp_magnitude(std::uint64_t signed_32) {
  return signed_32 >> 31 == 0 ? signed_32 : (1ULL << 32) - signed_32;
}

std::optional<BmpLayout> read_bmp_layout(Bytes head) {
  constexpr std::array<std::uint64_t, 8> kHeaderSizes{12, 16, 40, 52, 56, 64, 108, 124};
  constexpr std::array<std::uint64_t, 9> kDepths{0, 1, 2, 4, 8, 16, 24, 32, 64};
  constexpr std::uint64_t kLongestSide = 1U << 20;
  // Room for a colour profile, before the pixels or after them.
  constexpr std::uint64_t kMostExtra = 4U << 20;
  if (head.size() < kBmpHead) return {};
  const auto number = [head](std::size_t at, std::size_t width) { return little_endian(head.subspan(at, width)); };
  const std::uint64_t stated_size = number(2, 4);
  const std::uint64_t start = number(10, 4);
  const std::uint64_t header_size = number(14, 4);
  // The first version has sides of 16 bits.
  const std::size_t side = header_size == 12 ? 2 : 4;
  const std::uint64_t width = number(18, side);
  const std::uint64_t height = bmp_magnitude(number(18 + side, side));
  const std::uint64_t planes = number(18 + 2 * side, 2);
  const std::uint64_t bits = number(20 + 2 * side, 2);
  const std::uint64_t compression = header_size < 40 ? 0 : number(30, 4);
  if (std::ranges::count(kHeaderSizes, header_size) == 0 || std::ranges::count(kDepths, bits) == 0 || planes != 1 ||
      width == 0 || width > kLongestSide || height == 0 || height > kLongestSide || compression > 6 ||
      start < kBmpFileHeader + header_size || start > kMostExtra)
    return {};
  BmpLayout layout{.pixel_bits = bits};
  // Plain pixels, or ones with bit masks.
  if (compression == 0 || compression == 3 || compression == 6) layout.row_bytes = divide_up(width * bits, 32) * 4;
  const std::uint64_t length = layout.row_bytes != 0 ? layout.row_bytes * height : number(34, 4);
  layout.pixels = {start, length != 0 ? start + length : stated_size};
  if (layout.pixels.to <= start) return {};
  // Writers get the size of the file wrong in many ways, but some do add to the pixels.
  const bool is_credible = stated_size >= layout.pixels.to && stated_size <= layout.pixels.to + kMostExtra;
  layout.end = is_credible ? stated_size : layout.pixels.to;
  return layout;
}

class Bmp final : public Nesting<Bmp> {
 public:
  explicit Bmp(Setting setting) : Nesting(setting, Proof::structure) {}
  [[nodiscard]] std::string evidence() const override {
    return has_rows_ ? "its rows follow on from each other" : "it is as long as its header says";
  }

 private:
  void step(Bytes& input) override {
    if (end_ == 0) {
      if (gather(input, kBmpHead)) read_header();
    } else if (rows_) {
      read_rows(input);
    } else {
      may_end();
      stop();
    }
  }

  void read_header() {
    const std::optional<BmpLayout> layout = read_bmp_layout(held());
    if (!layout || layout->end < position()) return fail();
    const std::uint64_t start = setting().start;
    pixels_ = {start + layout->pixels.from, start + layout->pixels.to};
    end_ = start + layout->end;
    if (setting().size && end_ > *setting().size) end_ = std::max(pixels_.to, position());
    const StripFormat format{
        .coding = StripCoding::plain, .row_bytes = layout->row_bytes, .has_wide_samples = layout->pixel_bits == 16};
    if (pixels_.from >= position())
      rows_ = Inner{
          make_strip({.span = pixels_, .format = std::make_shared<StripFormat>(format)}, setting().cluster_bytes)};
    has_rows_ = static_cast<bool>(rows_);
    confirm(position());
    if (has_rows_) return skip(pixels_.from - position());
    skip_to_end();
  }

  void read_rows(Bytes& input) {
    feed_inner(*rows_, take(input, std::min(pixels_.to - position(), to_next_multiple(position(), kJudgedBytes))));
    confirm(std::max(sure(), rows_->sure()));
    if (position() < pixels_.to) return;
    rows_ = {};
    skip_to_end();
  }

  void skip_to_end() {
    if (position() < end_) return skip(end_ - position());
    may_end();
    stop();
  }

  Span pixels_;
  std::uint64_t end_ = 0;
  Inner rows_;
  bool has_rows_ = false;
};

}  // namespace

std::unique_ptr<Validator> make_bmp(Validator::Setting setting) { return std::make_unique<Bmp>(setting); }

bool confirm_bmp(Bytes head) { return read_bmp_layout(head).has_value(); }

}  // namespace fatinspect::content
