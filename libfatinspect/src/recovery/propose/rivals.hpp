// Whether a reading without a checksum would pass with its joins in other places too.
#pragma once

#include "recovery/propose/board.hpp"

namespace fatinspect::recovery {

/// Sets the margin to 0 if a rival passes, and `rivals_unknown` if the budget ran out. A rival in fewer pieces takes
/// the reading's place. Adds its effort to `work`.
void look_for_rivals(const Board& board, const LostFile& file, Reading& reading, std::uint64_t& work);

}  // namespace fatinspect::recovery
