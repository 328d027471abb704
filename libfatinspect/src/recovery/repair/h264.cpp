// Parameter sets and slice headers of H.264 (ITU-T H.264, 7.3).
#include <array>
#include <map>

#include "recovery/repair/bits.hpp"
#include "recovery/repair/syntax.hpp"

namespace fatinspect::repair {
namespace {
namespace h264 {

enum UnitType : unsigned {
  kSlice = 1,
  kIdr = 5,
  kMessage = 6,
  kSequenceSet = 7,
  kPictureSet = 8,
  kDelimiter = 9,
  kEndOfSequence = 10,
  kEndOfStream = 11,
  kFiller = 12,
  kPrefix = 14,
  kOtherView = 20,
};
enum SliceType : unsigned { kP, kB, kI };
constexpr unsigned kTypeMask = 0x1F;
constexpr std::uint32_t kLastSequenceId = 31;
constexpr std::uint32_t kLastPictureId = 255;
constexpr std::uint32_t kMostReferences = 32;
constexpr std::uint32_t kMacroblockSide = 16;
constexpr std::int32_t kLargestQuantiser = 51;

struct SequenceSet {
  std::uint32_t macroblocks = 0;
  std::uint32_t order_type = 0;
  std::uint8_t number_bits = 0;
  std::uint8_t order_bits = 0;
  std::int32_t least_quantiser = 0;
  bool has_colour_planes = false;
  bool has_chroma = true;
  bool has_order_deltas = false;
  bool has_fields = false;
};

struct PictureSet {
  std::uint32_t sequence = 0;
  std::array<std::uint32_t, 2> references{};
  std::int32_t quantiser = 0;
  bool is_cabac = false;
  bool has_bottom_order = false;
  bool has_slice_groups = false;
  bool weighs_p = false;
  bool weighs_b = false;
  bool has_deblocking = false;
  bool has_redundant_count = false;
};

void skip_scaling_lists(Bits& bits, unsigned lists) {
  constexpr unsigned kSmallLists = 6;
  for (unsigned list = 0; list < lists; ++list) {
    if (!bits.flag()) continue;
    std::int32_t scale = 8;
    for (unsigned left = list < kSmallLists ? 16 : 64; left > 0 && scale != 0; --left) {
      scale = (scale + bits.signed_golomb(128) + 256) % 256;
    }
  }
}

/// From the video usability information.
double read_frame_rate(Bits bits) {
  if (!bits.flag()) return 0;
  skip_display_hints(bits);
  if (!bits.flag()) return 0;
  const double field_ticks = bits.take(32);
  const double timescale = bits.take(32);
  return bits.is_good() && field_ticks > 0 ? timescale / (2 * field_ticks) : 0;
}

void read_picture_size(Bits& bits, SequenceSet& set, PictureFormat& format) {
  const std::uint32_t columns = bits.golomb(kLongestSide / kMacroblockSide) + 1;
  std::uint32_t rows = bits.golomb(kLongestSide / kMacroblockSide) + 1;
  set.has_fields = !bits.flag();
  if (set.has_fields) rows *= 2;
  bits.skip(set.has_fields ? 2 : 1);  // adaptive fields, direct inference
  set.macroblocks = columns * rows;
  format.width = columns * kMacroblockSide;
  format.height = rows * kMacroblockSide;
  if (!bits.flag()) return;
  const std::uint32_t step_across = format.chroma_format == 1 || format.chroma_format == 2 ? 2 : 1;
  const std::uint32_t step_down = (format.chroma_format == 1 ? 2U : 1U) * (set.has_fields ? 2U : 1U);
  for (int side = 0; side < 2; ++side) format.width -= step_across * bits.golomb((format.width - 1) / step_across);
  for (int side = 0; side < 2; ++side) format.height -= step_down * bits.golomb((format.height - 1) / step_down);
}

void skip_list_changes(Bits& bits) {
  constexpr std::uint32_t kEnd = 3;
  if (!bits.flag()) return;
  for (std::uint32_t count = 0; bits.is_good() && bits.golomb(kEnd) != kEnd; ++count) {
    bits.golomb();
    bits.require(count < kMostReferences);
  }
}

void skip_weights(Bits& bits, std::uint32_t references, bool has_chroma) {
  bits.golomb(7);
  if (has_chroma) bits.golomb(7);
  for (; references > 0; --references) {
    if (bits.flag()) bits.skip_golombs(2);
    if (has_chroma && bits.flag()) bits.skip_golombs(4);
  }
}

/// Returns whether all references are dropped, which starts the numbers anew.
bool read_marking(Bits& bits) {
  constexpr std::array<std::uint32_t, 7> kOperands{0, 1, 1, 2, 1, 0, 1};
  constexpr std::uint32_t kDropAll = 5;
  bool drops_all = false;
  if (!bits.flag()) return false;
  while (const std::uint32_t operation = bits.golomb(kOperands.size() - 1)) {
    bits.skip_golombs(kOperands[operation]);
    drops_all = drops_all || operation == kDropAll;
    if (!bits.is_good()) return false;
  }
  return drops_all;
}

void skip_prediction(Bits& bits, unsigned type, const SequenceSet& sequence, const PictureSet& picture) {
  const std::size_t lists = type == kB ? 2 : 1;
  if (type == kB) bits.skip(1);  // direct prediction
  const bool overrides = bits.flag();
  std::uint32_t references = 0;
  for (std::size_t list = 0; list < lists; ++list) {
    references += overrides ? bits.golomb(kMostReferences - 1) + 1 : picture.references[list];
  }
  for (std::size_t list = 0; list < lists; ++list) skip_list_changes(bits);
  if (type == kB ? picture.weighs_b : picture.weighs_p) skip_weights(bits, references, sequence.has_chroma);
}

void check_header_end(Bits& bits, unsigned type, const SequenceSet& sequence, const PictureSet& picture) {
  constexpr std::uint32_t kNoDeblocking = 1;
  if (picture.is_cabac && type != kI) bits.golomb(2);
  const std::int32_t quantiser = picture.quantiser + bits.signed_golomb(2 * kLargestQuantiser);
  bits.require(quantiser >= sequence.least_quantiser && quantiser <= kLargestQuantiser);
  if (picture.has_deblocking && bits.golomb(2) != kNoDeblocking) {
    bits.signed_golomb(6);
    bits.signed_golomb(6);
  }
  // Arithmetic coding starts at a byte, and ones lead up to it.
  while (picture.is_cabac && bits.bits_to_boundary() > 0) bits.require(bits.flag());
}

class Parameters final : public Syntax {
 public:
  [[nodiscard]] std::unique_ptr<Syntax> clone() const override { return std::make_unique<Parameters>(*this); }
  [[nodiscard]] bool is_complete() const override { return !sequences_.empty() && !pictures_.empty(); }
  [[nodiscard]] const PictureFormat& format() const override { return format_; }
  [[nodiscard]] bool counts_display() const override { return false; }

  [[nodiscard]] Role role_of(Bytes unit) const override {
    if (unit.empty() || unit[0] >= 0x80) return Role::impossible;
    switch (unit[0] & kTypeMask) {
      case kSlice: return Role::slice;
      case kIdr: return unit[0] > kTypeMask ? Role::slice : Role::impossible;
      case kMessage:
      case kPrefix: return Role::message;
      case kSequenceSet:
      case kPictureSet: return Role::parameters;
      case kDelimiter: return Role::delimiter;
      case kEndOfSequence:
      case kEndOfStream:
      case kFiller:
      case kOtherView: return Role::trailer;
      default: return Role::impossible;
    }
  }

  bool add_parameters(Bytes unit) override {
    Bits bits{unit, Bits::Escaping::nal};
    const unsigned type = bits.take(8) & kTypeMask;
    if (type == kSequenceSet) return add_sequence_set(bits);
    return type == kPictureSet && add_picture_set(bits);
  }

  [[nodiscard]] std::optional<Slice> read_slice(Bytes unit) const override {
    Bits bits{unit, Bits::Escaping::nal};
    const bool is_reference = bits.take(3) != 0;
    const bool is_idr = bits.take(5) == kIdr;
    const std::uint32_t first_macroblock = bits.golomb();
    const unsigned type = bits.golomb(9) % 5;
    const auto found = pictures_.find(bits.golomb(kLastPictureId));
    if (found == pictures_.end() || type > kI || (is_idr && type != kI)) return {};
    const PictureSet& picture = found->second;
    const SequenceSet& sequence = sequences_.at(picture.sequence);
    Slice slice{.is_first = first_macroblock == 0,
                .is_key = type == kI,
                .resets_order = is_idr,
                .anchors_order = is_reference,
                .number_bits = sequence.number_bits,
                .order_bits = sequence.order_bits};
    if (sequence.has_colour_planes && bits.take(2) != 0) slice.is_first = false;
    slice.number = bits.take(sequence.number_bits);
    if (sequence.has_fields && bits.flag()) slice.field = bits.flag() ? Slice::Field::bottom : Slice::Field::top;
    if (is_idr) bits.golomb(UINT16_MAX);
    slice.order = bits.take(sequence.order_bits);
    if (!bits.is_good()) return {};

    bits.require(first_macroblock < sequence.macroblocks && (!is_idr || slice.number == 0));
    if (sequence.has_order_deltas) bits.golomb();
    const bool has_order = sequence.order_type == 0 || sequence.has_order_deltas;
    if (has_order && picture.has_bottom_order && slice.field == Slice::Field::none) bits.golomb();
    if (picture.has_redundant_count) bits.golomb(127);
    if (type != kI) skip_prediction(bits, type, sequence, picture);
    if (is_idr) {
      bits.skip(2);
    } else if (is_reference) {
      slice.resets_order = read_marking(bits);
    }
    if (!picture.has_slice_groups) check_header_end(bits, type, sequence, picture);
    slice.fits = bits.is_good();
    return slice;
  }

 private:
  bool add_sequence_set(Bits& bits) {
    constexpr std::array<std::uint32_t, 3> kPlainProfiles{66, 77, 88};
    constexpr std::array<std::uint32_t, 5> kHighProfiles{44, 100, 110, 122, 244};
    constexpr std::uint32_t kChroma444 = 3;
    const std::uint32_t profile = bits.take(8);
    bits.skip(16);  // constraints and level
    const std::uint32_t id = bits.golomb(kLastSequenceId);
    SequenceSet set;
    PictureFormat format;
    if (std::ranges::count(kPlainProfiles, profile) == 0) {
      bits.require(std::ranges::count(kHighProfiles, profile) != 0);
      format.chroma_format = bits.golomb(kChroma444);
      set.has_colour_planes = format.chroma_format == kChroma444 && bits.flag();
      format.extra_luma_bits = bits.golomb(6);
      format.extra_chroma_bits = bits.golomb(6);
      bits.skip(1);  // transform bypass
      if (bits.flag()) skip_scaling_lists(bits, format.chroma_format == kChroma444 ? 12 : 8);
    }
    set.has_chroma = format.chroma_format != 0 && !set.has_colour_planes;
    set.least_quantiser = -6 * static_cast<std::int32_t>(format.extra_luma_bits);
    set.number_bits = static_cast<std::uint8_t>(bits.golomb(12) + 4);
    set.order_type = bits.golomb(2);
    if (set.order_type == 0) set.order_bits = static_cast<std::uint8_t>(bits.golomb(12) + 4);
    if (set.order_type == 1) {
      set.has_order_deltas = !bits.flag();
      bits.skip_golombs(2);
      bits.skip_golombs(bits.golomb(255));
    }
    bits.golomb(kMostReferences / 2);
    bits.skip(1);  // gaps in the numbers
    read_picture_size(bits, set, format);
    if (!bits.is_good()) return false;
    format.frames_a_second = read_frame_rate(bits);
    sequences_[id] = set;
    format_ = format;
    return true;
  }

  bool add_picture_set(Bits& bits) {
    const std::uint32_t id = bits.golomb(kLastPictureId);
    PictureSet set;
    set.sequence = bits.golomb(kLastSequenceId);
    set.is_cabac = bits.flag();
    set.has_bottom_order = bits.flag();
    // No camera uses slice groups. Their map is not read, and so neither is what follows it.
    set.has_slice_groups = bits.golomb(7) != 0;
    if (!set.has_slice_groups) {
      for (std::uint32_t& count : set.references) count = bits.golomb(kMostReferences - 1) + 1;
      set.weighs_p = bits.flag();
      set.weighs_b = bits.take(2) == 1;
      set.quantiser = 26 + bits.signed_golomb(2 * kLargestQuantiser);
      bits.skip_golombs(2);  // other quantisers
      set.has_deblocking = bits.flag();
      bits.skip(1);  // constrained prediction
      set.has_redundant_count = bits.flag();
    }
    if (!bits.is_good() || !sequences_.contains(set.sequence)) return false;
    pictures_[id] = set;
    return true;
  }

  std::map<std::uint32_t, SequenceSet> sequences_;
  std::map<std::uint32_t, PictureSet> pictures_;
  PictureFormat format_;
};

}  // namespace h264
}  // namespace

std::unique_ptr<Syntax> make_h264_syntax() { return std::make_unique<h264::Parameters>(); }

}  // namespace fatinspect::repair
