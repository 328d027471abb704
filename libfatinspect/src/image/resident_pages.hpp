// Keeps the pages of a mapped image from adding up to its size in the process's memory.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <deque>
#include <mutex>

#include "platform/file.hpp"

namespace fatinspect {

/// A page that has been let go comes back from the system's cache when it is touched, so views stay valid.
class ResidentPages {
 public:
  explicit ResidentPages(const platform::Mapping& mapping) : mapping_(mapping) {}

  /// `extent` is not empty. May be called from several threads at once.
  void touch(Extent extent) {
    for (std::uint64_t region = extent.offset / kRegionBytes; region <= (extent.end() - 1) / kRegionBytes; ++region) {
      if (slot_of(region).load(std::memory_order_relaxed) != region + 1) admit(region);
    }
  }

 private:
  /// The most that one page fault maps.
  static constexpr std::uint64_t kRegionBytes = std::uint64_t{2} << 20;
  /// 256 MiB.
  static constexpr std::size_t kMostRegions = 128;

  std::atomic<std::uint64_t>& slot_of(std::uint64_t region) { return slots_[region % slots_.size()]; }

  void admit(std::uint64_t region) {
    const std::scoped_lock lock{mutex_};
    slot_of(region).store(region + 1, std::memory_order_relaxed);
    if (std::ranges::find(admitted_, region) != admitted_.end()) return;
    admitted_.push_back(region);
    if (admitted_.size() <= kMostRegions) return;
    const std::uint64_t oldest = admitted_.front();
    admitted_.pop_front();
    if (slot_of(oldest).load(std::memory_order_relaxed) == oldest + 1)
      slot_of(oldest).store(0, std::memory_order_relaxed);
    mapping_.release({oldest * kRegionBytes, kRegionBytes});
  }

  const platform::Mapping& mapping_;
  // Each holds 1 more than a region that is known to be admitted. Their number is prime, as strides are powers of two.
  std::array<std::atomic<std::uint64_t>, 509> slots_{};
  std::mutex mutex_;
  std::deque<std::uint64_t> admitted_;
};

}  // namespace fatinspect
