#include "recovery/formats/validator.hpp"

#include <utility>

namespace fatinspect::formats {

Validator::State Validator::feed(Bytes input) {
  misfit_ = 0;
  while (!input.empty() && state_ == State::going) {
    if (skipping_ == 0) {
      step(input);
      continue;
    }
    const std::uint64_t count = std::min<std::uint64_t>(skipping_, input.size());
    input = input.subspan(count);
    position_ += count;
    skipping_ -= count;
    work_ += count / 64;
    // A step with no input lets a format notice that it is complete.
    if (skipping_ == 0) step(input);
  }
  return state_;
}

Bytes Validator::take(Bytes& input, std::uint64_t most) {
  const Bytes taken = input.first(std::min<std::uint64_t>(most, input.size()));
  input = input.subspan(taken.size());
  position_ += taken.size();
  work_ += taken.size();
  return taken;
}

bool Validator::gather(Bytes& input, std::size_t count) {
  if (held_is_complete_) held_.clear();
  const Bytes more = take(input, count - held_.size());
  held_.insert(held_.end(), more.begin(), more.end());
  return held_is_complete_ = held_.size() == count;
}

void Validator::skip(std::uint64_t count) {
  skipping_ = std::min(count, std::uint64_t{1} << 62);
  note_unchecked(position_, position_ + skipping_);
}

void Validator::note_unchecked(std::uint64_t from, std::uint64_t to) {
  // Whatever overwrites a cluster starts at its first byte and fills a sector at least. So a cluster is vouched for
  // when something in its first sector is checked.
  constexpr std::uint64_t kNearlyASector = 500;
  if (divide_up(from, cluster_bytes_) * cluster_bytes_ + kNearlyASector <= to) weaken(Proof::structure);
}

}  // namespace fatinspect::formats
