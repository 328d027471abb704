// Slice headers of HEVC (ITU-T H.265, 7.3.6).
#include <map>

#include "recovery/repair/hevc_sets.hpp"

namespace fatinspect::repair {
namespace hevc {
namespace {

enum UnitType : unsigned {
  kFirstLeading = 6,
  kLastLeading = 9,
  kFirstKey = 16,
  kIdrWithLeading = 19,
  kIdr = 20,
  kCleanAccess = 21,
  kVideoSet = 32,
  kSequenceSet = 33,
  kPictureSet = 34,
  kDelimiter = 35,
  kFiller = 38,
  kMessage = 39,
  kMessageAfter = 40,
  kDolbyVision = 62,
};
enum SliceType : unsigned { kB, kP, kI };

/// Reads what follows the order count in a header.
class HeaderRest {
 public:
  HeaderRest(Bits& bits, const SequenceSet& sequence, const PictureSet& picture)
      : bits_(bits), sequence_(sequence), picture_(picture) {}

  void read_references() {
    const auto count = static_cast<std::uint32_t>(sequence_.reference_sets.size());
    ReferenceSet set;
    if (bits_.flag()) {
      const std::uint32_t index = bits_.take(bits_to_choose(count));
      bits_.require(index < count);
      if (index < count) set = sequence_.reference_sets[index];
    } else {
      set = read_reference_set(bits_, sequence_.reference_sets, true);
    }
    used_ = static_cast<std::uint32_t>(std::ranges::count(set, true, &Reference::is_used));
    if (sequence_.has_long_term) read_long_term();
    has_temporal_vectors_ = sequence_.has_temporal_vectors && bits_.flag();
  }

  void read_coding(unsigned type) {
    const bool has_offsets = sequence_.has_sample_offsets && bits_.take(sequence_.has_chroma ? 2 : 1) != 0;
    if (type != kI) read_prediction(type);
    const std::int32_t quantiser = picture_.quantiser + bits_.signed_golomb(2 * kLargestQuantiser);
    bits_.require(quantiser >= -6 * static_cast<std::int32_t>(sequence_.format.extra_luma_bits) &&
                  quantiser <= kLargestQuantiser);
    if (picture_.has_chroma_offsets) bits_.skip_golombs(2);
    bool is_deblocking_off = picture_.is_deblocking_off;
    if (picture_.may_override_deblocking && bits_.flag()) {
      is_deblocking_off = bits_.flag();
      if (!is_deblocking_off) bits_.skip_golombs(2);
    }
    if (picture_.filters_across_slices && (has_offsets || !is_deblocking_off)) bits_.skip(1);
  }

  /// A header ends with a one, and zeros up to the next byte.
  void read_end() {
    const std::uint64_t entry_points = picture_.has_entry_points ? bits_.golomb(sequence_.blocks) : 0;
    if (entry_points > 0) bits_.skip(entry_points * (bits_.golomb(31) + 1));
    if (picture_.has_header_extension) bits_.skip(8 * bits_.golomb(256));
    bits_.require(bits_.flag());
    bits_.require(bits_.take(bits_.bits_to_boundary()) == 0);
  }

 private:
  void read_long_term() {
    const auto known = static_cast<std::uint32_t>(sequence_.long_term_is_used.size());
    const std::uint32_t chosen = known > 0 ? bits_.golomb(known) : 0;
    const std::uint32_t count = chosen + bits_.golomb(kMostReferences);
    for (std::uint32_t index = 0; index < count; ++index) {
      if (index < chosen) {
        if (sequence_.long_term_is_used[bits_.take(bits_to_choose(known)) % known]) ++used_;
      } else {
        bits_.skip(sequence_.order_bits);
        used_ += bits_.take(1);
      }
      if (bits_.flag()) bits_.golomb();
    }
  }

  void read_prediction(unsigned type) {
    bits_.require(used_ > 0);
    const std::size_t lists = type == kB ? 2 : 1;
    std::array<std::uint32_t, 2> references = picture_.references;
    if (bits_.flag()) {
      for (std::size_t list = 0; list < lists; ++list) references[list] = bits_.golomb(kMostReferences - 1) + 1;
    }
    for (std::size_t list = 0; list < lists && picture_.has_list_changes && used_ > 1; ++list) {
      if (bits_.flag()) bits_.skip(references[list] * bits_to_choose(used_));
    }
    if (type == kB) bits_.skip(1);
    if (picture_.has_cabac_flag) bits_.skip(1);
    if (has_temporal_vectors_) {
      const std::uint32_t choices = references[type == kB && !bits_.flag() ? 1 : 0];
      if (choices > 1) bits_.golomb(choices - 1);
    }
    if (type == kB ? picture_.weighs_b : picture_.weighs_p) {
      bits_.golomb(7);
      if (sequence_.has_chroma) bits_.signed_golomb(7);
      for (std::size_t list = 0; list < lists; ++list) skip_weights(references[list]);
    }
    bits_.golomb(4);  // merge candidates
  }

  void skip_weights(std::uint32_t references) {
    const int luma = std::popcount(bits_.take(references));
    const int chroma = sequence_.has_chroma ? std::popcount(bits_.take(references)) : 0;
    bits_.skip_golombs(static_cast<std::uint32_t>(2 * luma + 4 * chroma));
  }

  Bits& bits_;
  const SequenceSet& sequence_;
  const PictureSet& picture_;
  std::uint32_t used_ = 0;  ///< pictures that this one refers to
  bool has_temporal_vectors_ = false;
};

class Parameters final : public Syntax {
 public:
  [[nodiscard]] std::unique_ptr<Syntax> clone() const override { return std::make_unique<Parameters>(*this); }
  [[nodiscard]] bool is_complete() const override { return !sequences_.empty() && !pictures_.empty(); }
  [[nodiscard]] const PictureFormat& format() const override { return format_; }
  [[nodiscard]] bool counts_display() const override { return true; }

  [[nodiscard]] Role role_of(Bytes unit) const override {
    // The top bit of the layer is 0 in all that cameras write.
    if (unit.size() < 2 || (unit[0] & 0x81) != 0 || (unit[1] & 7) == 0) return Role::impossible;
    const unsigned type = unit[0] >> 1U;
    const unsigned layer = unit[1] >> 3U;
    const bool is_slice = type <= kLastLeading || (type >= kFirstKey && type <= kCleanAccess);
    // The second view of a stereo pair, or transparency.
    if (layer == 1 && (is_slice || (type >= kVideoSet && type <= kMessageAfter))) return Role::trailer;
    if (layer != 0) return Role::impossible;
    if (is_slice) return Role::slice;
    if (type >= kVideoSet && type <= kPictureSet) return Role::parameters;
    if (type == kDelimiter) return Role::delimiter;
    if (type == kMessage) return Role::message;
    if ((type > kDelimiter && type <= kFiller) || type == kMessageAfter || type >= kDolbyVision) return Role::trailer;
    return Role::impossible;
  }

  bool add_parameters(Bytes unit) override {
    Bits bits{unit, Bits::Escaping::nal};
    const unsigned type = bits.take(16) >> 9;
    if (type == kSequenceSet) {
      auto set = std::make_shared<const SequenceSet>(read_sequence_set(bits));
      if (!bits.is_good()) return false;
      format_ = set->format;
      sequences_[set->id] = set;
      return true;
    }
    if (type == kPictureSet) {
      const PictureSet set = read_picture_set(bits);
      if (!bits.is_good() || !sequences_.contains(set.sequence)) return false;
      pictures_[set.id] = set;
      return true;
    }
    bits.skip(16);
    return type == kVideoSet && bits.take(16) == UINT16_MAX;  // reserved bits
  }

  [[nodiscard]] std::optional<Slice> read_slice(Bytes unit) const override {
    Bits bits{unit, Bits::Escaping::nal};
    const unsigned unit_type = bits.take(7);
    const bool is_lowest_layer = bits.take(9) == 1;
    Slice slice{.is_first = bits.flag(), .is_key = unit_type >= kFirstKey};
    slice.resets_order = slice.is_key && unit_type != kCleanAccess;
    // Even types below the leading pictures are no references.
    slice.anchors_order = is_lowest_layer && (slice.is_key || (unit_type < kFirstLeading && unit_type % 2 == 1));
    if (slice.is_key) bits.skip(1);
    const auto found = pictures_.find(bits.golomb(kLastPictureId));
    if (found == pictures_.end()) return {};
    const PictureSet& picture = found->second;
    const SequenceSet& sequence = *sequences_.at(picture.sequence);
    slice.number_bits = slice.order_bits = sequence.order_bits;
    const bool is_dependent = !slice.is_first && picture.has_dependent_slices && bits.flag();
    const std::uint32_t address = slice.is_first ? 0 : bits.take(bits_to_choose(sequence.blocks));
    HeaderRest rest{bits, sequence, picture};
    if (!is_dependent) {
      bits.skip(picture.extra_bits);
      const unsigned type = bits.golomb(kI);
      bits.skip((picture.has_output_flag ? 1U : 0U) + (sequence.has_colour_planes ? 2U : 0U));
      const bool is_idr = unit_type == kIdr || unit_type == kIdrWithLeading;
      if (!is_idr) slice.number = slice.order = bits.take(sequence.order_bits);
      if (!bits.is_good() || (slice.is_key && type != kI)) return {};
      if (!is_idr) rest.read_references();
      rest.read_coding(type);
    }
    if (!picture.has_extensions) rest.read_end();
    slice.fits = bits.is_good() && address < sequence.blocks;
    return slice;
  }

 private:
  std::map<std::uint32_t, std::shared_ptr<const SequenceSet>> sequences_;
  std::map<std::uint32_t, PictureSet> pictures_;
  PictureFormat format_;
};

}  // namespace
}  // namespace hevc

std::unique_ptr<Syntax> make_hevc_syntax() { return std::make_unique<hevc::Parameters>(); }

}  // namespace fatinspect::repair
