#include "recovery/repair/hevc_sets.hpp"

namespace fatinspect::repair::hevc {
namespace {

constexpr std::uint32_t kLastSequenceId = 15;
constexpr std::uint32_t kFarthestReference = 1 << 15;

void skip_scaling_lists(Bits& bits) {
  for (unsigned size = 0; size < 4; ++size) {
    for (unsigned matrix = 0; matrix < 6; matrix += size == 3 ? 3 : 1) {
      const std::uint32_t values = (size == 0 ? 16U : 64U) + (size > 1 ? 1U : 0U);
      bits.skip_golombs(bits.flag() ? values : 1);
    }
  }
}

Buffer read_profile(Bits& bits, std::uint32_t sub_layers) {
  constexpr unsigned kProfileBits = 88;
  constexpr unsigned kLevelBits = 8;
  Buffer general((kProfileBits + kLevelBits) / 8);
  for (std::uint8_t& byte : general) byte = static_cast<std::uint8_t>(bits.take(8));
  unsigned sub_layer_bits = 0;
  for (std::uint32_t layer = 0; layer < sub_layers; ++layer) {
    if (bits.flag()) sub_layer_bits += kProfileBits;
    if (bits.flag()) sub_layer_bits += kLevelBits;
  }
  if (sub_layers > 0) bits.skip(2 * (8 - sub_layers) + sub_layer_bits);
  return general;
}

/// From the video usability information.
double read_frame_rate(Bits bits) {
  if (!bits.flag()) return 0;
  skip_display_hints(bits);
  bits.skip(3);                           // neutral chroma, fields
  if (bits.flag()) bits.skip_golombs(4);  // display window
  if (!bits.flag()) return 0;
  const double ticks = bits.take(32);
  const double timescale = bits.take(32);
  return bits.is_good() && ticks > 0 ? timescale / ticks : 0;
}

void crop(Bits& bits, PictureFormat& format) {
  const std::uint32_t step_across = format.chroma_format == 1 || format.chroma_format == 2 ? 2 : 1;
  const std::uint32_t step_down = format.chroma_format == 1 ? 2 : 1;
  for (int side = 0; side < 2; ++side) format.width -= step_across * bits.golomb(format.width / step_across);
  for (int side = 0; side < 2; ++side) format.height -= step_down * bits.golomb(format.height / step_down);
}

ReferenceSet predict_reference_set(Bits& bits, ReferenceSet base) {
  const bool is_back = bits.flag();
  const auto step = static_cast<std::int32_t>(bits.golomb(kFarthestReference) + 1);
  base.emplace_back();  // the picture that `base` belongs to
  ReferenceSet set;
  for (const Reference& reference : base) {
    const bool is_used = bits.flag();
    const bool is_kept = is_used || bits.flag();
    const std::int32_t distance = reference.distance + (is_back ? -step : step);
    if (is_kept && distance != 0) set.push_back({distance, is_used});
  }
  std::ranges::sort(set, {}, [](const Reference& one) { return std::pair{one.distance > 0, std::abs(one.distance)}; });
  bits.require(set.size() <= kMostReferences);
  return set;
}

}  // namespace

ReferenceSet read_reference_set(Bits& bits, const std::vector<ReferenceSet>& earlier, bool is_in_slice) {
  if (!earlier.empty() && bits.flag()) {
    const auto last = static_cast<std::uint32_t>(earlier.size() - 1);
    return predict_reference_set(bits, earlier[last - (is_in_slice ? bits.golomb(last) : 0)]);
  }
  const std::uint32_t before = bits.golomb(kMostReferences);
  const std::uint32_t after = bits.golomb(kMostReferences - before);
  ReferenceSet set;
  std::int32_t distance = 0;
  for (std::uint32_t index = 0; index < before + after; ++index) {
    if (index == before) distance = 0;
    distance += static_cast<std::int32_t>(bits.golomb(kFarthestReference) + 1);
    set.push_back({index < before ? -distance : distance, bits.flag()});
  }
  return set;
}

SequenceSet read_sequence_set(Bits& bits) {
  constexpr std::uint32_t kChroma444 = 3;
  SequenceSet set;
  PictureFormat& format = set.format;
  bits.skip(4);  // the video parameter set
  const std::uint32_t sub_layers = bits.take(3);
  bits.skip(1);  // nesting
  format.profile = read_profile(bits, sub_layers);
  set.id = bits.golomb(kLastSequenceId);
  format.chroma_format = bits.golomb(kChroma444);
  set.has_colour_planes = format.chroma_format == kChroma444 && bits.flag();
  set.has_chroma = format.chroma_format != 0 && !set.has_colour_planes;
  const std::uint32_t width = format.width = bits.golomb(kLongestSide);
  const std::uint32_t height = format.height = bits.golomb(kLongestSide);
  if (bits.flag()) crop(bits, format);
  bits.require(format.width > 0 && format.height > 0);
  format.extra_luma_bits = bits.golomb(8);
  format.extra_chroma_bits = bits.golomb(8);
  set.order_bits = static_cast<std::uint8_t>(bits.golomb(12) + 4);
  bits.skip_golombs(3 * (bits.flag() ? sub_layers + 1 : 1));  // buffering
  const std::uint32_t smallest_block = 8U << bits.golomb(3);
  const std::uint32_t block = smallest_block << bits.golomb(3);
  set.blocks = static_cast<std::uint32_t>(divide_up(width, block) * divide_up(height, block));
  bits.skip_golombs(4);  // transform sizes
  const bool scales = bits.flag();
  if (scales && bits.flag()) skip_scaling_lists(bits);
  bits.skip(1);  // asymmetric partitions
  set.has_sample_offsets = bits.flag();
  if (bits.flag()) {  // uncompressed blocks
    bits.skip(8);
    bits.skip_golombs(2);
    bits.skip(1);
  }
  for (std::uint32_t left = bits.golomb(64); left > 0 && bits.is_good(); --left) {
    set.reference_sets.push_back(read_reference_set(bits, set.reference_sets, false));
  }
  set.has_long_term = bits.flag();
  for (std::uint32_t left = set.has_long_term ? bits.golomb(32) : 0; left > 0; --left) {
    bits.skip(set.order_bits);
    set.long_term_is_used.push_back(bits.flag());
  }
  set.has_temporal_vectors = bits.flag();
  bits.skip(1);  // smoothing
  format.frames_a_second = read_frame_rate(bits);
  return set;
}

PictureSet read_picture_set(Bits& bits) {
  constexpr std::uint32_t kMostTilesInALine = 22;
  PictureSet set;
  set.id = bits.golomb(kLastPictureId);
  set.sequence = bits.golomb(kLastSequenceId);
  set.has_dependent_slices = bits.flag();
  set.has_output_flag = bits.flag();
  set.extra_bits = bits.take(3);
  bits.skip(1);  // sign hiding
  set.has_cabac_flag = bits.flag();
  for (std::uint32_t& count : set.references) count = bits.golomb(kMostReferences - 1) + 1;
  set.quantiser = 26 + bits.signed_golomb(2 * kLargestQuantiser);
  bits.skip(2);                    // constrained prediction, transform skip
  if (bits.flag()) bits.golomb();  // quantiser depth
  bits.skip_golombs(2);            // chroma offsets
  set.has_chroma_offsets = bits.flag();
  set.weighs_p = bits.flag();
  set.weighs_b = bits.flag();
  bits.skip(1);  // bypass
  const bool has_tiles = bits.flag();
  set.has_entry_points = bits.flag() || has_tiles;
  if (has_tiles) {
    const std::uint32_t columns = bits.golomb(kMostTilesInALine);
    const std::uint32_t rows = bits.golomb(kMostTilesInALine);
    if (!bits.flag()) bits.skip_golombs(columns + rows);
    bits.skip(1);  // filter across tiles
  }
  set.filters_across_slices = bits.flag();
  if (bits.flag()) {
    set.may_override_deblocking = bits.flag();
    set.is_deblocking_off = bits.flag();
    if (!set.is_deblocking_off) bits.skip_golombs(2);
  }
  if (bits.flag()) skip_scaling_lists(bits);
  set.has_list_changes = bits.flag();
  bits.golomb();  // merge level
  set.has_header_extension = bits.flag();
  set.has_extensions = bits.flag();
  return set;
}

}  // namespace fatinspect::repair::hevc
