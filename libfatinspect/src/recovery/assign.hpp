// The assign stage: each cluster goes to one file at most, and content outranks times.
#pragma once

#include "recovery/propose/board.hpp"

namespace fatinspect::recovery {

/// How much a reading has to show to be settled in a round.
enum class Standard {
  checked,    ///< its content ties every cluster to its place
  anchored,   ///< or nothing speaks against it, and content or zero fill shows its end
  undoubted,  ///< or nothing speaks against it
  last,       ///< or, without an entry, only that it might be a part of another file, which no search has shown
};

/// The files whose readings meet the standard, the best first. They may still overlap one another.
[[nodiscard]] std::vector<FileId> rank_readings(const Board& board, std::span<const Attempt> attempts,
                                                Standard standard);

/// Gives each of `ranked` its clusters, unless an earlier one has taken any. Returns how many got theirs.
std::size_t settle(const Facts& facts, std::span<const FileId> ranked, std::span<Attempt> attempts, Holdings& holdings);

}  // namespace fatinspect::recovery
