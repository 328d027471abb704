#include "search/stream_scanner.hpp"

#include <algorithm>

#include "base/bytes.hpp"

namespace fatinspect::matching {

void StreamScanner::feed(Bytes bytes, std::uint64_t offset) {
  // Small enough for the processor's cache, and large beside what has to be kept for the next window.
  constexpr std::size_t kStep = std::size_t{128} << 10;
  const std::uint64_t position = window_start_ + window_.size();
  if (origins_.empty() || origins_.back().offset + (position - origins_.back().position) != offset)
    origins_.push_back({position, offset});
  const std::size_t held_back = finder_.reach() + kContext;
  while (!bytes.empty()) {
    const Bytes part = bytes.first(std::min(bytes.size(), kStep));
    bytes = bytes.subspan(part.size());
    window_.insert(window_.end(), part.begin(), part.end());
    if (window_.size() < kStep + held_back) continue;
    scan_to(window_.size() - held_back);
    const std::size_t done = window_.size() - held_back - kContext;
    window_.erase(window_.begin(), window_.begin() + static_cast<std::ptrdiff_t>(done));
    window_start_ += done;
    scanned_ = kContext;
    origins_.erase(origins_.begin(), origin_of(window_start_));
  }
}

void StreamScanner::scan_to(std::size_t end) {
  if (window_.empty() || (!finder_.matches_zeros() && is_zero(window_))) return;
  for (const Match& found : finder_.find(window_, scanned_, end)) {
    if (is_utf8_ && found.encoding != Encoding::utf8 && found.encoding != Encoding::bytes) continue;
    Match match = found;
    match.start += window_start_;
    if (finder_.is_regex(match) && regex_tails_.is_tail(match)) continue;
    const Origin origin = *origin_of(match.start);
    match.start = origin.offset + (match.start - origin.position);
    visit_(match, context_of(window_, found));
  }
}

std::vector<StreamScanner::Origin>::const_iterator StreamScanner::origin_of(std::uint64_t position) const {
  return std::ranges::upper_bound(origins_, position, {}, &Origin::position) - 1;
}

}  // namespace fatinspect::matching
