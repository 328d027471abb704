// One file's turn in a round: readings are proposed and tested, and the best is kept. Nothing else changes.
#pragma once

#include "recovery/propose/search.hpp"

namespace fatinspect::recovery {

/// By its chain, or else in one piece from its first cluster. Each function adds its effort to `work`.
[[nodiscard]] Attempt try_straight(const Facts& facts, const Holdings& holdings, FileId id, std::uint64_t& work);

[[nodiscard]] Attempt try_search(const Board& board, FileId id, Attempt attempt, SearchMode mode, std::uint64_t& work);

/// Where a file most likely lay, if no reading of it passes. Its clusters may be held by others.
[[nodiscard]] std::optional<Reading> replay_damaged(const Board& board, FileId id, const Attempt& attempt,
                                                    std::uint64_t& work);

/// Whether it is put together by its index, and not by the search.
[[nodiscard]] bool is_indexed_video(const Grid& grid, const Head& head);

}  // namespace fatinspect::recovery
