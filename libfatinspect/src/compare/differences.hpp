// Where the bytes of two images differ.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "base/extent_set.hpp"
#include "fatinspect/image.hpp"

namespace fatinspect::comparison {

/// Differences are first located to a sector, the least that a driver writes.
inline constexpr std::uint64_t kBlockBytes = 512;

/// What the two images hold at one offset.
struct BlockPair {
  Offset offset = 0;
  Bytes earlier;
  Bytes later;

  [[nodiscard]] Extent extent() const { return {offset, later.size()}; }
  /// The part that lies in `range`, which overlaps it.
  [[nodiscard]] BlockPair within(Extent range) const;
  /// From the first byte that differs to the last; empty if none does.
  [[nodiscard]] BlockPair trimmed() const;
  [[nodiscard]] std::uint64_t count_differing() const;
};

/// What `image` has given as zeros so far, because it could not read it.
[[nodiscard]] ExtentSet unreadable_in(const Image& image);

class Differences {
 public:
  /// Reads all that either image stores of `range`, which lies in both.
  Differences(const Image& earlier, const Image& later, Extent range, const Progress& progress);

  /// In order. They hold every byte of the range that differs, and some that don't.
  [[nodiscard]] std::span<const Extent> stretches() const { return stretches_; }

  /// `extent` up to the first byte that is not known to be the same in both images.
  [[nodiscard]] Extent same_front(Extent extent) const;

  /// Reads `range`, and visits each block of it that differs.
  void for_each_block(Extent range, const std::function<void(const BlockPair&)>& visit,
                      const Progress& progress = {}) const;

 private:
  void add(Extent block);

  const Image& earlier_;
  const Image& later_;
  Extent range_;
  std::vector<Extent> stretches_;
  std::uint64_t widest_gap_ = 0;  // that one stretch spans
};

}  // namespace fatinspect::comparison
