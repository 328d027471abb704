// The CRCs of sound and video formats, none of which is zlib's.
#pragma once

#include "base/bytes.hpp"

namespace fatinspect::content {

/// Of a FLAC frame's header.
[[nodiscard]] std::uint8_t flac_crc8(Bytes bytes);
/// Polynomial 0x8005 from the top bit down: FLAC frames start it at 0, and MPEG audio frames at 0xFFFF.
[[nodiscard]] std::uint16_t frame_crc16(Bytes bytes, std::uint16_t earlier);
/// The same polynomial from the bottom bit up, as in the LAME header.
[[nodiscard]] std::uint16_t lame_crc16(Bytes bytes, std::uint16_t earlier);
/// Polynomial 0x04C11DB7 from the top bit down: Ogg pages start it at 0, and MPEG tables at 0xFFFFFFFF.
[[nodiscard]] std::uint32_t mpeg_crc32(Bytes bytes, std::uint32_t earlier);

}  // namespace fatinspect::content
