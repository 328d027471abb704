// The parameter sets of HEVC (ITU-T H.265, 7.3.2), as far as slice headers depend on them.
#pragma once

#include <array>
#include <vector>

#include "recovery/repair/bits.hpp"
#include "recovery/repair/syntax.hpp"

namespace fatinspect::repair::hevc {

inline constexpr std::uint32_t kMostReferences = 16;
inline constexpr std::uint32_t kLastPictureId = 63;
inline constexpr std::int32_t kLargestQuantiser = 51;

struct Reference {
  std::int32_t distance = 0;  ///< in order counts
  bool is_used = false;
};

/// Earlier pictures, nearest first, then later ones, nearest first.
using ReferenceSet = std::vector<Reference>;

struct SequenceSet {
  std::uint32_t id = 0;
  PictureFormat format;
  std::uint32_t blocks = 0;  ///< coding tree blocks in a picture
  std::uint8_t order_bits = 0;
  std::vector<ReferenceSet> reference_sets;
  std::vector<bool> long_term_is_used;
  bool has_colour_planes = false;
  bool has_chroma = true;
  bool has_sample_offsets = false;
  bool has_long_term = false;
  bool has_temporal_vectors = false;
};

struct PictureSet {
  std::uint32_t id = 0;
  std::uint32_t sequence = 0;
  std::uint32_t extra_bits = 0;
  std::array<std::uint32_t, 2> references{};
  std::int32_t quantiser = 0;
  bool has_dependent_slices = false;
  bool has_output_flag = false;
  bool has_cabac_flag = false;
  bool has_chroma_offsets = false;
  bool weighs_p = false;
  bool weighs_b = false;
  bool has_entry_points = false;
  bool filters_across_slices = false;
  bool may_override_deblocking = false;
  bool is_deblocking_off = false;
  bool has_list_changes = false;
  bool has_header_extension = false;
  bool has_extensions = false;  ///< which may add fields to a slice header, and are not read
};

// `bits` stand after the unit's header, and tell afterwards whether the set could be read.

[[nodiscard]] SequenceSet read_sequence_set(Bits& bits);
[[nodiscard]] PictureSet read_picture_set(Bits& bits);
/// A set may be told as a change to one of the `earlier` ones.
[[nodiscard]] ReferenceSet read_reference_set(Bits& bits, const std::vector<ReferenceSet>& earlier, bool is_in_slice);

}  // namespace fatinspect::repair::hevc
