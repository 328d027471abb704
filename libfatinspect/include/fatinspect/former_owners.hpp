// Which deleted file once lay in a place that nothing owns now.
#pragma once

#include <memory>

#include "fatinspect/layout.hpp"

namespace fatinspect {

class Solution;

/// Asks a Solution, so its answers are those of recover(), and as sure as its verdicts.
/// Each volume is worked out when a question first needs it. Use it with one Layout, which has to outlive it.
class FormerOwners {
 public:
  FormerOwners();
  FormerOwners(const FormerOwners&) = delete;
  FormerOwners& operator=(const FormerOwners&) = delete;
  ~FormerOwners();

  /// Sets the path, the id, the file offset and `deleted`, if a deleted file lay there.
  void complete(Location& location);

  /// `region`, cut wherever its former owner changes.
  [[nodiscard]] std::vector<Extent> divide(const Region& region);

  /// The deleted files of `volume` that lay in more than one piece.
  [[nodiscard]] std::span<const Content> fragmented_files(const Volume& volume);

  /// The one that the answers about `volume` come from.
  [[nodiscard]] Solution& solution_of(const Volume& volume);

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace fatinspect
