// What has been read of an image and need not be read again: its blank stretches and, for a time, a copy of the rest.
#pragma once

#include <filesystem>
#include <map>
#include <shared_mutex>

#include "platform/scratch_file.hpp"

namespace fatinspect {

/// All members may be called from several threads at once.
class KnownBytes {
 public:
  /// From now on, copies what is not blank to a nameless file in `folder`, until that holds `most` bytes or fails.
  void start_copy(const std::filesystem::path& folder, std::uint64_t most);
  void stop_copying() { is_copying_ = false; }
  void drop_copy();
  /// Whether there is room in the copy.
  [[nodiscard]] bool is_copying() const { return is_copying_; }

  void add(Offset offset, Bytes bytes);

  /// Fills the start of `out` as far as the bytes from `offset` on are known, and returns how far that is.
  [[nodiscard]] std::size_t read(Offset offset, std::span<std::uint8_t> out) const;
  /// The first stretch of `extent` that is not known; empty if there is none.
  [[nodiscard]] Extent first_unknown(Extent extent) const;
  /// The first offset from `offset` on that is not known to hold a zero.
  [[nodiscard]] Offset skip_zeros(Offset offset) const;

 private:
  enum class Kind { zeros, erased, copied };

  struct Stretch {
    Offset start = 0;
    Kind kind = Kind::zeros;
    std::uint64_t position = 0;  ///< in the copy
  };

  void add_of_one_kind(Offset offset, Bytes bytes, Kind kind);

  mutable std::shared_mutex mutex_;
  std::map<Offset, Stretch> by_end_;  // they don't overlap
  std::unique_ptr<platform::ScratchFile> copy_;
  std::uint64_t copied_ = 0;
  std::uint64_t most_copied_ = 0;
  std::atomic<bool> is_copying_ = false;
};

}  // namespace fatinspect
