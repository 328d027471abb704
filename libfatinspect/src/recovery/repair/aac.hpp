// Where an AAC frame ends. MP4 stores them bare, so only reading one to its last code tells.
#pragma once

#include <array>
#include <optional>

#include "base/bytes.hpp"

namespace fatinspect::repair {

/// By the number that stands for them in an AudioSpecificConfig.
inline constexpr std::array<std::uint32_t, 12> kAacRates{96000, 88200, 64000, 48000, 44100, 32000,
                                                         24000, 22050, 16000, 12000, 11025, 8000};
inline constexpr std::uint32_t kAacFrameTicks = 1024;
/// A decoder's buffer holds 768 bytes for each of up to eight channels. The rest is for data that rides along.
inline constexpr std::size_t kLargestAacFrame = 8192;

/// Low complexity AAC, alone or as the core of HE-AAC.
struct AacFormat {
  std::uint8_t rate_index = 0;  ///< in kAacRates
  std::uint8_t channels = 0;
};

/// Absent for a kind of AAC whose frames can't be measured.
[[nodiscard]] std::optional<AacFormat> read_aac_format(Bytes specific_config);
[[nodiscard]] Buffer make_specific_config(AacFormat format);

struct AacReading {
  bool is_frame = false;
  std::uint32_t bytes = 0;  ///< of the frame, or as many as it took to rule one out
};

[[nodiscard]] AacReading measure_aac_frame(AacFormat format, Bytes bytes);

}  // namespace fatinspect::repair
