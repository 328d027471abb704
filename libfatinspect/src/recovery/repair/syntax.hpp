// The NAL units of H.264 and HEVC, read as far as the end of a slice's header.
#pragma once

#include <memory>
#include <optional>

#include "content/isobmff/index.hpp"
#include "recovery/repair/bits.hpp"

namespace fatinspect::repair {

using content::iso::Codec;

/// Where a unit may stand in a frame.
enum class Role : std::uint8_t { impossible, delimiter, message, parameters, slice, trailer };

struct Slice {
  enum class Field : std::uint8_t { none, top, bottom };

  bool is_first = false;       ///< of its picture
  bool is_key = false;         ///< decoding may start here
  bool resets_order = false;   ///< no later picture is shown before an earlier one
  bool anchors_order = false;  ///< later order counts are told relative to this one
  /// Whether the whole header makes sense, and ends where the parameter sets say that it must.
  bool fits = false;
  Field field = Field::none;
  std::uint8_t number_bits = 0;
  std::uint8_t order_bits = 0;  ///< 0 if pictures are shown in the order of decoding
  std::uint32_t number = 0;     ///< frame_num in H.264, the order count in HEVC
  std::uint32_t order = 0;      ///< the low bits of the picture order count
};

/// What the latest sequence parameter set says of the pictures.
struct PictureFormat {
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  std::uint32_t chroma_format = 1;
  std::uint32_t extra_luma_bits = 0;  ///< beyond 8
  std::uint32_t extra_chroma_bits = 0;
  double frames_a_second = 0;  ///< 0 if it does not say
  Buffer profile;              ///< HEVC's twelve bytes of profile, tier and level
};

/// The parameter sets in force. Units are passed without their length.
class Syntax {
 public:
  virtual ~Syntax() = default;

  [[nodiscard]] virtual std::unique_ptr<Syntax> clone() const = 0;
  /// From the first two bytes.
  [[nodiscard]] virtual Role role_of(Bytes unit) const = 0;
  /// Returns false if the unit is no parameter set that can be read.
  virtual bool add_parameters(Bytes unit) = 0;
  /// Absent if the header breaks off before its running numbers.
  [[nodiscard]] virtual std::optional<Slice> read_slice(Bytes unit) const = 0;
  /// Whether there are enough parameter sets to read a slice.
  [[nodiscard]] virtual bool is_complete() const = 0;
  [[nodiscard]] virtual const PictureFormat& format() const = 0;
  /// Whether Slice::number counts in the order of display, and not in that of decoding.
  [[nodiscard]] virtual bool counts_display() const = 0;
};

/// No level of either codec allows a longer side.
inline constexpr std::uint32_t kLongestSide = 16'888;

/// The start of the video usability information, which is the same in both codecs.
inline void skip_display_hints(Bits& bits) {
  constexpr std::uint32_t kExplicitAspect = 255;
  if (bits.flag() && bits.take(8) == kExplicitAspect) bits.skip(32);
  if (bits.flag()) bits.skip(1);  // overscan
  if (bits.flag()) {
    bits.skip(4);                    // video format and range
    if (bits.flag()) bits.skip(24);  // colours
  }
  if (bits.flag()) bits.skip_golombs(2);  // chroma location
}

[[nodiscard]] std::unique_ptr<Syntax> make_h264_syntax();
[[nodiscard]] std::unique_ptr<Syntax> make_hevc_syntax();

[[nodiscard]] inline std::unique_ptr<Syntax> make_syntax(Codec codec) {
  return codec == Codec::h264 ? make_h264_syntax() : make_hevc_syntax();
}

}  // namespace fatinspect::repair
