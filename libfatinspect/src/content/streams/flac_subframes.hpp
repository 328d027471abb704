// Walks the subframes of one FLAC frame to their exact end, without computing the samples.
#pragma once

#include "base/bytes.hpp"

namespace fatinspect::content {

class FlacSubframes {
 public:
  enum class State { going, ended, failed };

  struct Layout {
    std::uint32_t samples = 0;
    unsigned channels = 0;
    unsigned sample_bits = 0;
    unsigned side_channel = ~0U;  ///< the one that holds a difference, and so has a bit more
  };

  FlacSubframes() = default;
  explicit FlacSubframes(Layout layout) : layout_(layout) {}

  /// Returns how many bytes of `input` belong to the subframes.
  std::size_t walk(Bytes input);
  [[nodiscard]] State state() const { return state_; }

 private:
  enum class Phase { header, wasted_bits, precision, residual, parameter, escape, codes };

  /// Each of these returns false when it needs more input.
  bool advance();
  bool read_header();
  bool read_wasted_bits();
  bool read_codes();
  bool have(unsigned count);
  std::uint32_t next(unsigned count);
  void start_subframe();
  void start_residual(std::uint32_t coding);
  void start_partition(std::uint32_t parameter);

  Layout layout_;
  State state_ = State::going;
  Phase phase_ = Phase::header;
  Bytes input_;
  std::uint64_t window_ = 0;  ///< the next bits, at the top, and then zeros
  unsigned window_bits_ = 0;
  std::uint64_t skipped_bits_ = 0;
  unsigned channel_ = 0;
  unsigned type_ = 0;
  unsigned bits_ = 0;
  unsigned order_ = 0;
  unsigned parameter_bits_ = 0;
  unsigned parameter_ = 0;
  std::uint32_t partitions_ = 0;
  std::uint32_t partition_samples_ = 0;
  std::uint32_t codes_ = 0;
};

}  // namespace fatinspect::content
