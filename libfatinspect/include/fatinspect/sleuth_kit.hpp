// Entries as The Sleuth Kit numbers and measures them, for output that is read beside its own.
#pragma once

#include <cstdint>
#include <map>

#include "fatinspect/volume.hpp"

namespace fatinspect {

/// Not for several threads at once.
class SleuthKitView {
 public:
  explicit SleuthKitView(Volume volume) : volume_(std::move(volume)) {}

  [[nodiscard]] std::uint64_t inode(EntryId id) const;
  /// Where the volume stores no size for a directory, that of its clusters.
  [[nodiscard]] std::uint64_t size(const Entry& entry);

 private:
  Volume volume_;
  std::map<std::uint32_t, std::uint64_t> directory_sizes_;  // by first cluster, as many entries can share one chain
};

}  // namespace fatinspect
