// The elements that Matroska and WebM are made of.
#pragma once

#include <optional>

#include "content/streams/bit_fields.hpp"

namespace fatinspect::content {

inline constexpr std::size_t kLongestEbmlHeader = 12;

enum class Ebml : std::uint32_t {
  none = 0,
  header = 0x1A45DFA3,
  doc_type = 0x4282,
  padding = 0xEC,
  crc = 0xBF,
  segment = 0x18538067,

  seek_head = 0x114D9B74,
  info = 0x1549A966,
  tracks = 0x1654AE6B,
  cluster = 0x1F43B675,
  cues = 0x1C53BB6B,
  attachments = 0x1941A469,
  chapters = 0x1043A770,
  tags = 0x1254C367,

  date = 0x4461,

  track = 0xAE,
  track_number = 0xD7,
  track_type = 0x83,
  codec = 0x86,
  codec_private = 0x63A2,
  encodings = 0x6D80,

  cluster_time = 0xE7,
  cluster_position = 0xA7,
  previous_size = 0xAB,
  silent_tracks = 0x5854,
  encrypted_block = 0xAF,
  simple_block = 0xA3,
  block_group = 0xA0,
  block = 0xA1,

  cue_point = 0xBB,
  cue_positions = 0xB7,
  cue_cluster = 0xF1,
};

/// A number whose first byte tells its length.
struct EbmlNumber {
  std::uint64_t value = 0;
  std::size_t bytes = 0;
};

struct EbmlElement {
  Ebml id = Ebml::none;
  std::size_t header_bytes = 0;
  std::optional<std::uint64_t> length;  ///< of the content; a live stream leaves it open
};

[[nodiscard]] inline std::optional<EbmlNumber> parse_ebml_number(Bytes bytes) {
  if (bytes.empty() || bytes[0] == 0) return {};
  const std::size_t length = static_cast<std::size_t>(std::countl_zero(bytes[0])) + 1;
  if (length > bytes.size()) return {};
  return EbmlNumber{big_endian(bytes.first(length)) ^ std::uint64_t{1} << 7 * length, length};
}

[[nodiscard]] inline std::optional<EbmlElement> parse_ebml_element(Bytes bytes) {
  const auto id = parse_ebml_number(bytes);
  if (!id || id->bytes > sizeof(Ebml) || bytes[0] == 0xFF) return {};
  const auto length = parse_ebml_number(bytes.subspan(id->bytes));
  if (!length) return {};
  EbmlElement element{static_cast<Ebml>(big_endian(bytes.first(id->bytes))), id->bytes + length->bytes};
  if (length->value + 1 != std::uint64_t{1} << 7 * length->bytes) element.length = length->value;
  return element;
}

}  // namespace fatinspect::content
