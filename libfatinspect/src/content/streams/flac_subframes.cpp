#include "content/streams/flac_subframes.hpp"

#include <utility>

namespace fatinspect::content {
namespace {

constexpr unsigned kConstantSubframe = 0;
constexpr unsigned kVerbatimSubframe = 1;
constexpr unsigned kFirstFixedSubframe = 8;
constexpr unsigned kLastFixedSubframe = 12;
constexpr unsigned kFirstLpcSubframe = 32;
/// The window is never filled to its last bit, so that no shift is by all 64.
constexpr unsigned kWindowRoom = 56;

}  // namespace

std::size_t FlacSubframes::walk(Bytes input) {
  input_ = input;
  while (state_ == State::going && advance()) {
  }
  const std::size_t taken = input.size() - input_.size();
  input_ = {};
  // Bytes left from an earlier call were all needed, so whole bytes in the window are from this one.
  return state_ == State::ended ? taken - window_bits_ / 8 : taken;
}

bool FlacSubframes::have(unsigned count) {
  while (window_bits_ < kWindowRoom && !input_.empty()) {
    window_ |= std::uint64_t{input_.front()} << (kWindowRoom - window_bits_);
    window_bits_ += 8;
    input_ = input_.subspan(1);
  }
  return window_bits_ >= count;
}

std::uint32_t FlacSubframes::next(unsigned count) {
  const auto value = static_cast<std::uint32_t>(window_ >> 1 >> (63 - count));
  window_ <<= count;
  window_bits_ -= count;
  return value;
}

bool FlacSubframes::advance() {
  constexpr std::uint32_t kForbiddenPrecision = 15;
  while (skipped_bits_ != 0) {
    if (!have(1)) return false;
    const auto count = static_cast<unsigned>(std::min<std::uint64_t>(skipped_bits_, window_bits_));
    next(count);
    skipped_bits_ -= count;
  }
  switch (phase_) {
    case Phase::header: return read_header();
    case Phase::wasted_bits: return read_wasted_bits();
    case Phase::codes: return read_codes();
    case Phase::precision: {
      if (!have(9)) return false;
      const std::uint32_t precision = next(4);
      const bool shifts_left = next(5) >= 16;
      if (precision == kForbiddenPrecision || shifts_left) state_ = State::failed;
      skipped_bits_ = std::uint64_t{order_} * (precision + 1);
      phase_ = Phase::residual;
      break;
    }
    case Phase::residual:
      if (!have(6)) return false;
      start_residual(next(6));
      break;
    case Phase::parameter:
      if (!have(parameter_bits_)) return false;
      start_partition(next(parameter_bits_));
      break;
    case Phase::escape:
      if (!have(5)) return false;
      skipped_bits_ = std::uint64_t{next(5)} * std::exchange(codes_, 0);
      phase_ = Phase::codes;
      break;
  }
  return true;
}

bool FlacSubframes::read_header() {
  if (channel_ == layout_.channels) {
    state_ = next(window_bits_ % 8) == 0 ? State::ended : State::failed;
    return true;
  }
  if (!have(8)) return false;
  type_ = next(7);
  bits_ = layout_.sample_bits + (channel_++ == layout_.side_channel ? 1 : 0);
  if (next(1) == 1) {
    phase_ = Phase::wasted_bits;
  } else {
    start_subframe();
  }
  return true;
}

bool FlacSubframes::read_wasted_bits() {
  if (!have(1)) return false;
  if (--bits_ == 0) {
    state_ = State::failed;
  } else if (next(1) == 1) {
    start_subframe();
  }
  return true;
}

void FlacSubframes::start_subframe() {
  if (type_ == kConstantSubframe || type_ == kVerbatimSubframe) {
    skipped_bits_ = std::uint64_t{bits_} * (type_ == kConstantSubframe ? 1 : layout_.samples);
    phase_ = Phase::header;
    return;
  }
  if (type_ >= kFirstFixedSubframe && type_ <= kLastFixedSubframe) {
    order_ = type_ - kFirstFixedSubframe;
    phase_ = Phase::residual;
  } else if (type_ >= kFirstLpcSubframe && type_ < 2 * kFirstLpcSubframe) {
    order_ = type_ - kFirstLpcSubframe + 1;
    phase_ = Phase::precision;
  } else {
    state_ = State::failed;
  }
  skipped_bits_ = std::uint64_t{order_} * bits_;
}

void FlacSubframes::start_residual(std::uint32_t coding) {
  const std::uint32_t method = coding >> 4;
  parameter_bits_ = 4 + method;
  partitions_ = 1U << (coding & 15);
  partition_samples_ = layout_.samples / partitions_;
  if (method > 1 || layout_.samples % partitions_ != 0 || partition_samples_ < order_) state_ = State::failed;
  phase_ = Phase::parameter;
}

void FlacSubframes::start_partition(std::uint32_t parameter) {
  // Only the first partition lacks the samples that start the predictor.
  codes_ = partition_samples_ - std::exchange(order_, 0);
  --partitions_;
  parameter_ = parameter;
  phase_ = parameter + 1 == 1U << parameter_bits_ ? Phase::escape : Phase::codes;
}

bool FlacSubframes::read_codes() {
  while (codes_ != 0) {
    have(0);
    // A Rice code is zeros, a one, and `parameter_` bits. Locals keep this loop in registers.
    std::uint64_t window = window_;
    unsigned left = window_bits_;
    std::uint32_t codes = codes_;
    const unsigned tail = parameter_ + 1;
    for (; codes != 0; --codes) {
      const unsigned length = static_cast<unsigned>(std::countl_zero(window)) + tail;
      if (length > left) break;
      window <<= length;
      left -= length;
    }
    const bool is_stuck = codes == codes_;
    window_ = window;
    window_bits_ = left;
    codes_ = codes;
    if (!is_stuck) continue;
    // The rest of a code without its zeros is a code too.
    next(std::min(static_cast<unsigned>(std::countl_zero(window_)), window_bits_));
    if (input_.empty()) return false;
  }
  phase_ = partitions_ == 0 ? Phase::header : Phase::parameter;
  return true;
}

}  // namespace fatinspect::content
