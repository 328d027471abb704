// The headers of H.264 and HEVC slices, as far as their running numbers.
#pragma once

#include "content/isobmff/index.hpp"

namespace fatinspect::content::iso {

/// From the parameter sets in `settings.configuration`.
[[nodiscard]] SliceLayout read_slice_layout(const CodecSettings& settings);

struct SliceHeader {
  bool is_valid = true;
  bool is_key = false;  ///< decoding may start here, so any number may follow any other
  std::optional<std::uint32_t> number;
};

/// `unit` is the start of a NAL unit that holds a slice, without its length.
[[nodiscard]] SliceHeader read_slice_header(const CodecSettings& settings, Bytes unit);

/// Whether a slice with `number` may follow one with `previous`.
[[nodiscard]] bool may_follow(const CodecSettings& settings, std::uint32_t previous, std::uint32_t number);

}  // namespace fatinspect::content::iso
