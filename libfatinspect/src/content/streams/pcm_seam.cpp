#include "content/streams/pcm_seam.hpp"

#include <array>
#include <cmath>

namespace fatinspect::content {
namespace {

constexpr std::size_t kPredictorOrder = 8;
/// With fewer samples a predictor fits whatever it is given.
constexpr std::size_t kFewestToFit = 48;
/// A frame that the boundary cuts in two puts the click off by one, and it rings for a sample or two.
constexpr std::size_t kClickSamples = 3;
constexpr std::size_t kJudgedChannels = 2;

using Samples = std::span<const double>;
using Predictor = std::array<double, kPredictorOrder>;

double expand_law(std::uint8_t byte, PcmLayout::Coding coding) {
  const unsigned code = coding == PcmLayout::Coding::a_law ? byte ^ 0x55U : byte ^ 0x7FU;
  const unsigned exponent = code >> 4 & 7;
  const unsigned mantissa = code & 15;
  unsigned size = ((mantissa * 8 + 132) << exponent) - 132;
  if (coding == PcmLayout::Coding::a_law) size = exponent == 0 ? mantissa * 16 + 8 : (mantissa * 8 + 132) << exponent;
  return (code >= 0x80 ? 1.0 : -1.0) * size;
}

/// On the scale of 16 bits.
double sample_value(const PcmLayout& layout, Bytes bytes) {
  constexpr double kFullScale = 32768;
  // Recorders of floats go beyond full scale, but not this far.
  constexpr double kLargestFloat = 1e6;
  const std::uint64_t raw = little_endian(bytes);
  if (layout.coding == PcmLayout::Coding::floating) {
    const double value =
        bytes.size() == 4 ? std::bit_cast<float>(static_cast<std::uint32_t>(raw)) : std::bit_cast<double>(raw);
    return kFullScale * (std::isnan(value) ? kLargestFloat : std::clamp(value, -kLargestFloat, kLargestFloat));
  }
  if (layout.coding != PcmLayout::Coding::integer) return expand_law(bytes[0], layout.coding);
  if (bytes.size() == 1) return (bytes[0] - 128.0) * 256;
  return static_cast<double>(static_cast<std::int64_t>(raw << (64 - 8 * bytes.size()))) * 0x1p-48;
}

/// Errors below the step of the coding say nothing.
double smallest_error(const PcmLayout& layout) {
  if (layout.coding == PcmLayout::Coding::a_law || layout.coding == PcmLayout::Coding::mu_law) return 16;
  return layout.sample_bytes == 1 ? 256 : 1;
}

/// Burg's method, which needs no window function and so suits short stretches.
Predictor fit_predictor(Samples samples, double least_error) {
  std::array<double, kPcmWindowFrames> forward{};
  std::ranges::copy(samples, forward.begin());
  std::array<double, kPcmWindowFrames> backward = forward;
  Predictor predictor{};
  for (std::size_t order = 0; order < kPredictorOrder; ++order) {
    const std::size_t count = samples.size() - order - 1;
    double* ahead = forward.data() + order + 1;
    double* behind = backward.data();
    double cross = 0;
    // As if rounding had added its noise, which keeps the predictor of a pure tone tame.
    double power = static_cast<double>(count) * least_error * least_error / 6;
    for (std::size_t index = 0; index < count; ++index) {
      cross += ahead[index] * behind[index];
      power += ahead[index] * ahead[index] + behind[index] * behind[index];
    }
    const double reflection = 2 * cross / power;
    for (std::size_t index = 0; index < count; ++index) {
      const double error = ahead[index];
      ahead[index] -= reflection * behind[index];
      behind[index] -= reflection * error;
    }
    const Predictor shorter = predictor;
    for (std::size_t lag = 0; lag < order; ++lag) predictor[lag] -= reflection * shorter[order - 1 - lag];
    predictor[order] = reflection;
  }
  return predictor;
}

struct Errors {
  double peak = 0;
  double level = 0;
};

/// Of predicting the samples from `from` up to `to`.
Errors errors_of(const Predictor& predictor, Samples samples, std::size_t from, std::size_t to, double least_error) {
  double peak = least_error;
  double sum = 0;
  for (std::size_t index = from; index < to; ++index) {
    const double* sample = samples.data() + index;
    double error = *sample;
    for (std::size_t lag = 0; lag < kPredictorOrder; ++lag) error -= predictor[lag] * *(sample - 1 - lag);
    peak = std::max(peak, std::abs(error));
    sum += error * error;
  }
  return {peak, std::sqrt(sum / static_cast<double>(std::max<std::size_t>(to - from, 1)) + least_error * least_error)};
}

/// Both are natural logarithms of a ratio to the errors on the known side.
struct Surprise {
  double click = 0;   ///< of the first samples across
  double change = 0;  ///< of all the samples across
};

Surprise look_across(Samples samples, std::size_t known, double least_error) {
  if (known < kFewestToFit) return {};
  const Predictor predictor = fit_predictor(samples.first(known), least_error);
  const Errors own = errors_of(predictor, samples, kPredictorOrder, known, least_error);
  const Errors first =
      errors_of(predictor, samples, known, std::min(known + kClickSamples, samples.size()), least_error);
  const Errors all = errors_of(predictor, samples, known, samples.size(), least_error);
  return {std::max(0.0, std::log(first.peak / own.peak)), std::max(0.0, std::log(all.level / own.level))};
}

}  // namespace

float PcmJudge::judge(const PcmLayout& layout, Bytes bytes, std::size_t before) {
  // A note that starts just here clicks in one direction of time. A splice clicks in both, so the lesser counts most.
  constexpr double kGreaterClickWeight = 2.2;
  constexpr double kLesserClickWeight = 9;
  // Changes have a long tail in any recording, so alone they never make a seam.
  constexpr double kUsualChanges = 3;
  constexpr double kMostOfChange = 2.5;
  constexpr double kSmallestUsualChange = 0.1;
  constexpr double kMostSeam = 30;
  // What is usual follows the last few seconds.
  constexpr double kMemory = 200;
  const std::size_t frames = bytes.size() / layout.frame_bytes();
  if (frames <= before) return 0;
  std::array<double, 2 * kPcmWindowFrames> values{};
  const std::span<double> samples = std::span{values}.first(frames);
  const double least_error = smallest_error(layout);
  double click = 0;
  double change = 0;
  for (std::size_t channel = 0; channel < std::min(layout.channels, kJudgedChannels); ++channel) {
    for (std::size_t frame = 0; frame < frames; ++frame) {
      const std::size_t offset = frame * layout.frame_bytes() + channel * layout.sample_bytes;
      samples[frame] = sample_value(layout, bytes.subspan(offset, layout.sample_bytes));
    }
    const Surprise onward = look_across(samples, before, least_error);
    std::ranges::reverse(samples);
    const Surprise back = look_across(samples, frames - before, least_error);
    click = std::max(click, kGreaterClickWeight * std::max(onward.click, back.click) +
                                kLesserClickWeight * std::min(onward.click, back.click));
    change = std::max(change, onward.change + back.change);
  }
  const double excess = change / std::max(usual_change_, kSmallestUsualChange) - kUsualChanges;
  const double misfit = click + std::clamp(excess, 0.0, kMostOfChange);
  if (misfit < kMostOfChange + 1) {
    places_ = std::min(places_ + 1, kMemory);
    usual_change_ += (change - usual_change_) / places_;
  }
  return static_cast<float>(std::min(misfit, kMostSeam));
}

}  // namespace fatinspect::content
