// Inflates the compressed blocks of containers, never beyond the room that the caller gives.
#pragma once

#include <optional>

#include "fatinspect/types.hpp"

namespace fatinspect {

enum class DeflateWrapper {
  none,  ///< bare deflate
  zlib,  ///< a header before it, and an Adler-32 after it, which is checked
};

/// The number of bytes that the stream at the start of `packed` put into `out`. Absent if the stream is damaged, is cut
/// short, or holds more than fits. Bytes after its end are ignored.
[[nodiscard]] std::optional<std::size_t> inflate_block(Bytes packed, std::span<std::uint8_t> out,
                                                       DeflateWrapper wrapper);

struct Inflated {
  std::size_t taken = 0;  ///< the length of the stream
  std::size_t given = 0;
};

/// As inflate_block(), for a stream whose end is not known.
[[nodiscard]] std::optional<Inflated> inflate_front(Bytes packed, std::span<std::uint8_t> out, DeflateWrapper wrapper);

}  // namespace fatinspect
