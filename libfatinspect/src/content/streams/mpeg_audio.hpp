// The headers of MPEG audio frames: layers I to III, and AAC in ADTS.
#pragma once

#include <optional>

#include "base/bytes.hpp"

namespace fatinspect::content {

inline constexpr std::size_t kAudioHeaderBytes = 4;
/// The header, the CRC and the longest side information.
inline constexpr std::size_t kAudioFrontBytes = 38;

struct AudioFrame {
  unsigned layer = 0;  ///< 0 for AAC
  bool is_mpeg1 = false;
  bool is_mono = false;
  bool has_crc = false;
  bool is_padded = false;
  std::uint32_t bit_rate = 0;  ///< 0 in the free format
  std::uint32_t sample_rate = 0;
  std::uint32_t length = 0;     ///< 0 in the free format
  std::uint32_t remainder = 0;  ///< what the length leaves for padding to make up, in slots times the sample rate

  [[nodiscard]] bool is_like(const AudioFrame& other) const {
    return layer == other.layer && sample_rate == other.sample_rate && (bit_rate == 0) == (other.bit_rate == 0);
  }
  [[nodiscard]] std::uint32_t padding_bytes() const;
  [[nodiscard]] std::uint32_t side_bytes() const;
  /// Where the main data of layer III starts.
  [[nodiscard]] std::uint32_t front_bytes() const;
};

/// What a frame of layer III takes from the bit reservoir.
struct SideInfo {
  std::uint32_t reaches_back = 0;  ///< main_data_begin
  std::uint32_t data_bytes = 0;    ///< the sum of part2_3_length
  std::uint32_t gain = 0;          ///< the highest global_gain
  bool is_legal = true;
};

/// What the first frame says of the whole stream.
struct StreamCounts {
  std::uint64_t frames = 0;  ///< 0 if not given
  std::uint64_t bytes = 0;
  std::optional<std::uint16_t> music_crc;
};

[[nodiscard]] std::optional<AudioFrame> parse_audio_frame(Bytes bytes);
[[nodiscard]] SideInfo parse_side_info(const AudioFrame& frame, Bytes bytes);
[[nodiscard]] bool has_right_crc(const AudioFrame& frame, Bytes bytes);
[[nodiscard]] std::optional<StreamCounts> parse_stream_counts(const AudioFrame& frame, Bytes bytes);
/// The length of the free-format frame that `bytes` start with, by where the next starts; 0 if none does.
[[nodiscard]] std::uint32_t measure_free_frame(const AudioFrame& frame, Bytes bytes);

}  // namespace fatinspect::content
