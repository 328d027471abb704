// The judge stage: from a reading and its evidence to a verdict, in words.
#pragma once

#include "recovery/propose/board.hpp"

namespace fatinspect::recovery {

[[nodiscard]] std::vector<SolvedFile> judge_files(const Board& board, std::span<const Attempt> attempts,
                                                  std::span<const FileId> files, bool with_nameless);

/// Gives a file the path and the method of one that has no entry.
void make_nameless(SolvedFile& file, std::string_view unit, std::uint64_t number);

}  // namespace fatinspect::recovery
