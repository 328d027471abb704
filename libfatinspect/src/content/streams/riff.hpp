// The chunks that WAV and AVI are made of.
#pragma once

#include "content/streams/bit_fields.hpp"

namespace fatinspect::content {

inline constexpr std::size_t kRiffChunkHeaderBytes = 8;
/// A list's header ends in its type.
inline constexpr std::size_t kRiffListHeaderBytes = 12;
inline constexpr HeaderField kRiffChunkLength{4, 4};
/// Stands for a length that is unknown, or that is given in the ds64 chunk.
inline constexpr std::uint64_t kRiffNoLength = 0xFFFFFFFF;

[[nodiscard]] inline std::string_view riff_name(Bytes header, std::size_t offset = 0) {
  return as_text(part_of(header, offset, 4));
}

[[nodiscard]] inline bool has_riff_name(Bytes header) {
  const auto is_letter = [](char letter) {
    return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') || (letter >= '0' && letter <= '9') ||
           letter == ' ' || letter == '_' || letter == '-';
  };
  return header.size() >= kRiffChunkHeaderBytes && std::ranges::all_of(riff_name(header), is_letter);
}

}  // namespace fatinspect::content
