#include "compare/differences.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

namespace fatinspect::comparison {
namespace {

/// Two of these stay in the processor's cache between being read and being compared.
constexpr std::uint64_t kScanBytes = std::uint64_t{128} << 10;
/// 4 MiB of them. Beyond that, neighbours are joined, which costs reading the bytes between them once more.
constexpr std::size_t kMostStretches = std::size_t{1} << 18;

bool are_equal(const BlockPair& pair) {
  return std::memcmp(pair.earlier.data(), pair.later.data(), pair.later.size()) == 0;
}

void append_joining(std::vector<Extent>& stretches, Extent next, std::uint64_t widest_gap) {
  if (!stretches.empty() && next.offset - stretches.back().end() <= widest_gap) {
    stretches.back().length = next.end() - stretches.back().offset;
  } else {
    stretches.push_back(next);
  }
}

}  // namespace

ExtentSet unreadable_in(const Image& image) {
  ExtentSet set;
  for (const Extent& extent : image.unreadable()) set.insert(extent);
  return set;
}

BlockPair BlockPair::within(Extent range) const {
  const Extent part = extent().within(range);
  return {part.offset, earlier.subspan(part.offset - offset, part.length),
          later.subspan(part.offset - offset, part.length)};
}

BlockPair BlockPair::trimmed() const {
  std::size_t first = 0;
  std::size_t end = later.size();
  while (first < end && earlier[first] == later[first]) ++first;
  while (first < end && earlier[end - 1] == later[end - 1]) --end;
  return within({offset + first, end - first});
}

std::uint64_t BlockPair::count_differing() const {
  // Eight bytes at a time, as this sees every byte of every file that was added.
  constexpr std::uint64_t kLowBits = 0x7F7F7F7F7F7F7F7F;
  constexpr std::uint64_t kOnes = 0x0101010101010101;
  std::uint64_t count = 0;
  std::size_t at = 0;
  for (; at + sizeof count <= later.size(); at += sizeof count) {
    std::uint64_t before = 0;
    std::uint64_t after = 0;
    std::memcpy(&before, earlier.data() + at, sizeof before);
    std::memcpy(&after, later.data() + at, sizeof after);
    const std::uint64_t changed = before ^ after;
    const std::uint64_t one_per_changed_byte = ((((changed & kLowBits) + kLowBits) | changed) >> 7) & kOnes;
    count += (one_per_changed_byte * kOnes) >> 56;
  }
  for (; at < later.size(); ++at) count += earlier[at] == later[at] ? 0U : 1U;
  return count;
}

Differences::Differences(const Image& earlier, const Image& later, Extent range, const Progress& progress)
    : earlier_(earlier), later_(later), range_(range) {
  for_each_block(
      range, [&](const BlockPair& block) { add(block.extent()); }, progress);
}

void Differences::add(Extent block) {
  append_joining(stretches_, block, widest_gap_);
  while (stretches_.size() > kMostStretches) {
    widest_gap_ = std::max(kBlockBytes, 2 * widest_gap_);
    for (const Extent& stretch : std::exchange(stretches_, {})) append_joining(stretches_, stretch, widest_gap_);
  }
}

Extent Differences::same_front(Extent extent) const {
  if (!range_.contains(extent.offset)) return {extent.offset, 0};
  const auto next = std::ranges::upper_bound(stretches_, extent.offset, {}, &Extent::end);
  return extent.within({0, next == stretches_.end() ? range_.end() : next->offset});
}

void Differences::for_each_block(Extent range, const std::function<void(const BlockPair&)>& visit,
                                 const Progress& progress) const {
  Buffer earlier_scratch;
  Buffer later_scratch;
  for (Offset at = range.offset; at < range.end();) {
    if (progress) progress(at - range.offset, range.length);
    if (range.end() - at > kScanBytes && later_.skip_hole(at) > at)
      at = std::max(at, std::min(earlier_.skip_hole(at), later_.skip_hole(at)));
    if (at >= range.end()) break;
    const Extent window = Extent{at, kScanBytes - at % kScanBytes}.within(range);
    const BlockPair pair{at, earlier_.view_once(window, earlier_scratch), later_.view_once(window, later_scratch)};
    at = window.end();
    if (are_equal(pair)) continue;
    for (Offset start = window.offset - window.offset % kBlockBytes; start < window.end(); start += kBlockBytes) {
      if (const BlockPair block = pair.within({start, kBlockBytes}); !are_equal(block)) visit(block);
    }
  }
}

}  // namespace fatinspect::comparison
