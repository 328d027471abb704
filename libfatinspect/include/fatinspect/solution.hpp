// The one answer to what became of a volume's deleted files. docs/recovery.md explains the method.
#pragma once

#include <memory>
#include <span>

#include "fatinspect/recovery.hpp"

namespace fatinspect {

/// It solves the volume when a question first needs that, and only once. What it says is what recover() says, without
/// the hashes. For one thread at a time.
class Solution {
 public:
  explicit Solution(Volume volume);
  Solution(Solution&&) noexcept;
  Solution& operator=(Solution&&) noexcept;
  ~Solution();

  /// The deleted files and directories, in the order of the walk.
  [[nodiscard]] std::span<const Recovery> files();

  /// Of one deleted file or directory. Throws Error if `entry` is none.
  [[nodiscard]] Recovery judge(const Entry& entry);

  /// Clusters of a deleted file that still hold its bytes.
  struct Remnant {
    Extent extent;
    std::uint64_t file_offset = 0;
    const Recovery* file = nullptr;  ///< valid as long as the Solution
  };

  /// In order, without overlaps, from the first that ends after `offset`.
  [[nodiscard]] std::span<const Remnant> remnants_from(Offset offset);

  /// The one that holds `offset`.
  [[nodiscard]] std::optional<Remnant> remnant_at(Offset offset);

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace fatinspect
