// Readings for the videos that are not in one piece, all at once, from their indexes.
#pragma once

#include "recovery/propose/board.hpp"

namespace fatinspect::recovery {

/// Sets the `reading` of each unsettled video that is whole, and the `damaged` of each that is not.
void propose_videos(const Board& board, const Runs& area, std::span<Attempt> attempts);

}  // namespace fatinspect::recovery
