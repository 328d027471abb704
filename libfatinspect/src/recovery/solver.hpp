// Solving one cluster grid: rounds of proposing, testing and assigning, from the surest readings to the least sure.
#pragma once

#include "recovery/observe/facts.hpp"

namespace fatinspect::recovery {

struct Task {
  /// Looks at all unowned clusters, and gives the files without entries too. Otherwise only the entries' surroundings.
  bool is_whole = false;
  /// Only files in one piece, for a grid that is not the one that they were written on.
  bool is_straight_only = false;
  /// If these prove themselves in one piece, nothing else needs solving, and only they are given.
  std::function<bool(const LostFile&)> focus;
  /// One of them that does is enough.
  bool needs_any_focus = false;
  FindingSink on_loss;
  Progress progress;
};

struct SolvedGrid {
  /// Every file and directory of the facts with its verdict, and then the files without entries.
  std::vector<SolvedFile> files;
  bool is_focus_only = false;
};

[[nodiscard]] SolvedGrid solve(Facts facts, const Task& task);

}  // namespace fatinspect::recovery
