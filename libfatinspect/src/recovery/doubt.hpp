// What speaks against a reading. Only one against which nothing does is given its clusters.
#pragma once

#include "recovery/propose/board.hpp"

namespace fatinspect::recovery {

/// Whether the content ties every cluster to its place, so that neither times nor allocators matter.
[[nodiscard]] bool is_checked_throughout(const Reading& reading);

/// Whether the format itself gives the length, so that its first bytes are shown to belong to a file of this size.
[[nodiscard]] bool states_its_length(const Reading& reading);

/// A clause, or nothing.
[[nodiscard]] std::string doubt_about(const Board& board, FileId file, const Reading& reading);

}  // namespace fatinspect::recovery
