// What the bytes of a sample show, codec by codec.
#pragma once

#include "content/isobmff/index.hpp"

namespace fatinspect::content::iso {

/// Enough of a unit or a sample for its header.
inline constexpr std::size_t kUnitHeadBytes = 32;

/// Whether a sample is a row of units, each with its length, that must add up to its size.
[[nodiscard]] constexpr bool has_units(Codec codec) {
  return codec == Codec::h264 || codec == Codec::hevc || codec == Codec::av1 || codec == Codec::prores;
}

[[nodiscard]] constexpr bool has_nal_units(Codec codec) { return codec == Codec::h264 || codec == Codec::hevc; }

/// A NAL unit, an AV1 OBU or a ProRes frame.
struct Unit {
  enum class Kind { picture, other, padding };

  std::uint64_t size = 0;  ///< with its length
  Kind kind = Kind::other;
  bool states_size = true;  ///< if not, it is taken to fill the rest of its sample
};

/// The unit that starts with `head`, `room` bytes before the end of its sample. Absent if there can't be one.
[[nodiscard]] std::optional<Unit> read_unit(const CodecSettings& settings, Bytes head, std::uint64_t room);

/// For codecs without units: whether a sample starts as most writers start it. Absent if there is nothing to go by.
[[nodiscard]] std::optional<bool> starts_as_usual(const CodecSettings& settings, Bytes head, std::uint32_t size);

/// Whether the last two bytes of an AAC frame hold its end mark.
[[nodiscard]] bool ends_as_aac(Bytes tail);

/// What the first bytes of a cluster show, where it lies within a coded picture.
struct Interior {
  bool is_impossible = false;
  bool is_padding = false;
  float misfit = 0;
};

/// `before` are the two bytes in front of `bytes`. `is_padded` tells that earlier pictures ended in padding.
[[nodiscard]] Interior judge_interior(Codec codec, Bytes before, Bytes bytes, bool is_padded);

/// The steps from one value to the next in the first channel of PCM, where full scale is 1.
struct Steps {
  float mean = 0;
  float largest = 0;
};

/// `bytes` start with a value of the first channel.
[[nodiscard]] Steps measure_steps(const CodecSettings& settings, Bytes bytes);

/// Compressed data read as PCM has a mean step of 2/3, and loud music one of about 0.1.
inline constexpr float kNoisyStep = 0.45F;

}  // namespace fatinspect::content::iso
