#include "content/isobmff/slices.hpp"

namespace fatinspect::content::iso {
namespace {

/// The bits of a NAL unit, without the bytes that were put in to avoid start codes. Those past the end are 0.
class NalBits {
 public:
  explicit NalBits(Bytes bytes) : bytes_(bytes) {}

  bool flag() {
    if (bits_left_ == 0) load();
    --bits_left_;
    return (byte_ >> bits_left_ & 1U) != 0;
  }
  std::uint32_t bits(unsigned count) {
    std::uint32_t value = 0;
    for (; count > 0; --count) value = value << 1 | (flag() ? 1U : 0U);
    return value;
  }
  void skip(unsigned count) {
    for (; count > 0; --count) flag();
  }
  /// An Exp-Golomb code.
  std::uint32_t golomb() {
    constexpr unsigned kMostZeros = 31;
    unsigned zeros = 0;
    while (zeros < kMostZeros && !flag()) ++zeros;
    return (1U << zeros) - 1 + bits(zeros);
  }
  void skip_golombs(unsigned count) {
    for (; count > 0; --count) golomb();
  }
  [[nodiscard]] bool has_overrun() const { return next_ > bytes_.size(); }

 private:
  void load() {
    constexpr std::uint8_t kEmulationPrevention = 3;
    if (zeros_ >= 2 && next_ < bytes_.size() && bytes_[next_] == kEmulationPrevention) {
      ++next_;
      zeros_ = 0;
    }
    byte_ = next_ < bytes_.size() ? bytes_[next_] : 0U;
    ++next_;
    zeros_ = byte_ == 0 ? zeros_ + 1 : 0;
    bits_left_ = 8;
  }

  Bytes bytes_;
  std::size_t next_ = 0;
  unsigned byte_ = 0;
  unsigned bits_left_ = 0;
  unsigned zeros_ = 0;
};

constexpr std::uint32_t kChroma444 = 3;

/// Both codecs store the width of the number less 4, and allow up to 16 bits.
std::uint8_t read_number_bits(NalBits& bits) {
  const std::uint32_t stored = bits.golomb();
  if (stored > 12 || bits.has_overrun()) return 0;
  return static_cast<std::uint8_t>(stored + 4);
}

void skip_scaling_list(NalBits& bits, unsigned size) {
  std::uint32_t scale = 8;
  for (; size > 0 && scale != 0; --size) {
    const std::uint32_t code = bits.golomb();
    scale = (code % 2 == 1 ? scale + (code + 1) / 2 : scale - code / 2) % 256;
  }
}

SliceLayout read_h264_layout(Bytes avcc) {
  constexpr std::size_t kSetCountAt = 5;
  Fields fields{part(avcc, kSetCountAt)};
  if ((fields.u8() & 0x1F) != 1) return {};
  NalBits bits{fields.bytes(fields.u16())};
  bits.skip(8);
  const std::uint32_t profile = bits.bits(8);
  bits.skip(16);  // constraints and level
  bits.golomb();  // its id
  SliceLayout layout;
  const bool is_baseline_main_or_extended = profile == 66 || profile == 77 || profile == 88;
  if (!is_baseline_main_or_extended) {
    const bool is_444 = bits.golomb() == kChroma444;
    layout.has_colour_plane = is_444 && bits.flag();
    bits.skip_golombs(2);  // bit depths
    bits.skip(1);          // transform bypass
    if (bits.flag()) {
      for (unsigned list = 0; list < (is_444 ? 12U : 8U); ++list) {
        if (bits.flag()) skip_scaling_list(bits, list < 6 ? 16 : 64);
      }
    }
  }
  layout.number_bits = read_number_bits(bits);
  return layout;
}

void read_hevc_sequence_set(NalBits bits, SliceLayout& layout) {
  constexpr unsigned kProfileBits = 88;
  constexpr unsigned kLevelBits = 8;
  bits.skip(4);  // the video parameter set
  const std::uint32_t sub_layers = bits.bits(3);
  bits.skip(1 + kProfileBits + kLevelBits);
  unsigned sub_layer_bits = 0;
  for (std::uint32_t layer = 0; layer < sub_layers; ++layer) {
    if (bits.flag()) sub_layer_bits += kProfileBits;
    if (bits.flag()) sub_layer_bits += kLevelBits;
  }
  if (sub_layers > 0) bits.skip(2 * (8 - sub_layers) + sub_layer_bits);
  bits.golomb();  // its id
  layout.has_colour_plane = bits.golomb() == kChroma444 && bits.flag();
  bits.skip_golombs(2);                   // width and height
  if (bits.flag()) bits.skip_golombs(4);  // cropping
  bits.skip_golombs(2);                   // bit depths
  layout.number_bits = read_number_bits(bits);
}

SliceLayout read_hevc_layout(Bytes hvcc) {
  constexpr std::size_t kArrayCountAt = 22;
  constexpr unsigned kSequenceSet = 33;
  constexpr unsigned kPictureSet = 34;
  Fields fields{part(hvcc, kArrayCountAt)};
  SliceLayout layout;
  for (unsigned arrays = fields.u8(); arrays > 0; --arrays) {
    const unsigned type = fields.u8() & 0x3FU;
    for (unsigned units = fields.u16(); units > 0 && !fields.has_overrun(); --units) {
      NalBits bits{part(fields.bytes(fields.u16()), 2)};
      if (type == kSequenceSet) read_hevc_sequence_set(bits, layout);
      if (type != kPictureSet) continue;
      bits.skip_golombs(2);  // ids
      bits.skip(1);          // dependent slices
      layout.has_output_flag = bits.flag();
      layout.extra_header_bits = static_cast<std::uint8_t>(bits.bits(3));
    }
  }
  return layout;
}

SliceHeader read_h264_slice(const SliceLayout& layout, NalBits bits) {
  constexpr std::uint32_t kIdr = 5;
  constexpr std::uint32_t kIntra = 2;
  const std::uint32_t type = bits.bits(8) & 0x1F;
  bits.golomb();  // the first macroblock
  const std::uint32_t slice_type = bits.golomb();
  const std::uint32_t picture_set = bits.golomb();
  if (layout.has_colour_plane) bits.skip(2);
  const std::uint32_t number = bits.bits(layout.number_bits);
  if (bits.has_overrun()) return {};
  SliceHeader header{.is_valid = slice_type <= 9 && picture_set <= 255,
                     .is_key = type == kIdr || slice_type % 5 == kIntra};
  if (layout.number_bits != 0) header.number = number;
  return header;
}

SliceHeader read_hevc_slice(const SliceLayout& layout, NalBits bits) {
  const std::uint32_t unit_header = bits.bits(16);
  const std::uint32_t type = unit_header >> 9;
  const bool is_base_layer = (unit_header >> 3 & 0x3F) == 0;
  const bool is_idr = type == 19 || type == 20;
  SliceHeader header{.is_key = type >= 16};
  const bool is_first = bits.flag();
  if (header.is_key) bits.skip(1);
  header.is_valid = bits.golomb() <= 63 || bits.has_overrun();
  if (!is_first || !is_base_layer || layout.number_bits == 0) return header;
  bits.skip(layout.extra_header_bits);
  bits.golomb();  // the slice's type
  if (layout.has_output_flag) bits.skip(1);
  if (layout.has_colour_plane) bits.skip(2);
  const std::uint32_t number = is_idr ? 0 : bits.bits(layout.number_bits);
  if (!bits.has_overrun()) header.number = number;
  return header;
}

}  // namespace

SliceLayout read_slice_layout(const CodecSettings& settings) {
  if (settings.codec == Codec::h264) return read_h264_layout(settings.configuration);
  return read_hevc_layout(settings.configuration);
}

SliceHeader read_slice_header(const CodecSettings& settings, Bytes unit) {
  if (settings.codec == Codec::h264) return read_h264_slice(settings.slices, NalBits{unit});
  return read_hevc_slice(settings.slices, NalBits{unit});
}

bool may_follow(const CodecSettings& settings, std::uint32_t previous, std::uint32_t number) {
  // HEVC counts in the order of display, from which the deepest pyramids of B-frames stray this far.
  constexpr std::uint32_t kFarthestReordering = 64;
  const std::uint32_t mask = (1U << settings.slices.number_bits) - 1;
  const std::uint32_t ahead = (number - previous) & mask;
  if (settings.codec == Codec::h264) return ahead <= 1;
  return ahead != 0 && std::min(ahead, (previous - number) & mask) <= kFarthestReordering;
}

}  // namespace fatinspect::content::iso
