#include "content/validator.hpp"

namespace fatinspect::content {
namespace {

/// A copy must stay cheap, so stretches beyond this many are joined, which errs towards doubt.
constexpr std::size_t kMostUncheckedSpans = 256;
/// Positions stay far from overflow, whatever a length field says.
constexpr std::uint64_t kLongestSkip = std::uint64_t{1} << 60;

}  // namespace

Validator::State Validator::feed(Bytes input, const Source& file) {
  file_ = &file;
  while (!input.empty() && state_ == State::going) {
    if (skipping_ == 0) {
      step(input);
      continue;
    }
    const std::uint64_t count = std::min<std::uint64_t>(skipping_, input.size());
    input = input.subspan(count);
    pass(count, file);
  }
  return state_;
}

Validator::State Validator::pass(std::uint64_t count, const Source& file) {
  file_ = &file;
  count = std::min(count, skipping_);
  position_ += count;
  skipping_ -= count;
  ++work_;
  // A step with no input lets a format notice that it is complete.
  Bytes nothing;
  if (count != 0 && skipping_ == 0 && state_ == State::going) step(nothing);
  return state_;
}

Validator::State Validator::finish(const Source& file) {
  file_ = &file;
  if (state_ == State::going) on_finish();
  if (state_ == State::going) stop();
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
  held_is_complete_ = held_.size() == count;
  return held_is_complete_;
}

void Validator::skip(std::uint64_t count) {
  postpone(count);
  note_unchecked({position_, position_ + skipping_});
}

void Validator::postpone(std::uint64_t count) { skipping_ = std::min(count, kLongestSkip); }

Bytes Validator::look_back(std::uint64_t position, std::uint64_t length, Buffer& scratch) {
  if (position >= position_) return {};
  const Bytes bytes = file_->view(position, std::min(length, position_ - position), scratch);
  work_ += bytes.size() + 1;
  return bytes;
}

void Validator::note_unchecked(Span span) {
  // Whatever overwrites a cluster starts at its first byte and fills a sector at least. So a cluster is vouched for
  // when something in its first sector is checked.
  constexpr std::uint64_t kNearlyASector = 500;
  const std::uint64_t boundary = divide_up(span.from, setting_.cluster_bytes) * setting_.cluster_bytes;
  if (boundary + kNearlyASector > span.to) return;
  auto first = std::ranges::lower_bound(unchecked_, span.from, {}, &Span::to);
  auto last = std::ranges::upper_bound(unchecked_, span.to, {}, &Span::from);
  if (first == last && unchecked_.size() == kMostUncheckedSpans) {
    if (first == unchecked_.begin()) {
      ++last;
    } else {
      --first;
    }
  }
  if (first != last) span = {std::min(span.from, first->from), std::max(span.to, std::prev(last)->to)};
  unchecked_.insert(unchecked_.erase(first, last), span);
}

void Validator::adopt(const Validator& inner) {
  weaken(inner.proof_);
  for (const Span& span : inner.unchecked_) note_unchecked(span);
  worst_seam_ = std::max(worst_seam_, inner.worst_seam_);
}

void Validator::fail() { stop(); }

void Validator::may_end_at(std::uint64_t position) {
  end_ = position;
  sure_ = position;
  at_end_ = {proof_, misfit_, worst_seam_};
}

void Validator::stop() {
  state_ = end_ ? State::ended : State::failed;
  if (!end_) return;
  proof_ = at_end_.proof;
  misfit_ = at_end_.misfit;
  worst_seam_ = at_end_.worst_seam;
  std::erase_if(unchecked_, [this](const Span& span) { return span.from >= *end_; });
  if (!unchecked_.empty()) unchecked_.back().to = std::min(unchecked_.back().to, *end_);
}

void Validator::prove_by_checksum() {
  proof_ = Proof::checksum;
  unchecked_.clear();
  worst_seam_ = 0;
}

void Validator::note_seam(std::uint64_t boundary, float misfit) {
  if (boundary != last_boundary_) last_seam_ = 0;
  last_boundary_ = boundary;
  if (!(misfit > last_seam_)) return;
  misfit_ += misfit - last_seam_;
  last_seam_ = misfit;
  worst_seam_ = std::max(worst_seam_, misfit);
}

}  // namespace fatinspect::content
