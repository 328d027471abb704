// How well the samples on the two sides of a place in a recording belong together.
#pragma once

#include "base/bytes.hpp"

namespace fatinspect::content {

struct PcmLayout {
  enum class Coding { integer, floating, a_law, mu_law };

  Coding coding = Coding::integer;
  std::size_t sample_bytes = 0;
  std::size_t channels = 0;

  [[nodiscard]] std::size_t frame_bytes() const { return sample_bytes * channels; }
};

/// The frames on each side that a judgement looks at.
inline constexpr std::size_t kPcmWindowFrames = 256;

class PcmJudge {
 public:
  /// The misfit of the place after `before` frames of `bytes`. What is usual for this recording is learnt on the way.
  [[nodiscard]] float judge(const PcmLayout& layout, Bytes bytes, std::size_t before);

 private:
  /// The change of spectrum and level from one window to the next. It starts as that of lively speech.
  double usual_change_ = 0.6;
  double places_ = 4;
};

}  // namespace fatinspect::content
