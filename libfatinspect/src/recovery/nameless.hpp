// Files that are known only by their first bytes.
#pragma once

#include <set>

#include "recovery/propose/board.hpp"

namespace fatinspect::recovery {

/// One for each start that no lost chain has already.
[[nodiscard]] std::vector<LostFile> nameless_files(const Facts& facts, std::span<const Head> starts);

/// Marks the starts that lie inside another file's passing reading, and are part of it.
void mark_embedded(const Facts& facts, std::span<Attempt> attempts);

/// Gives settled nameless files to entries of exactly their size that have lost their first cluster, or its high word.
void adopt_names(const Facts& facts, std::span<Attempt> attempts);

/// Whether another entry has the same first cluster and size, so that the content fits both.
[[nodiscard]] bool has_double(const Facts& facts, FileId file, const Reading& reading);

/// The reading with the unknown bytes that follow its end, up to where they give way to zeros. Absent if none do.
[[nodiscard]] std::optional<Reading> with_trailer(const Board& board, FileId file, const Reading& reading);

/// The MIME types and devices, joined, whose files with entries show that they put no zeros after the end of a format.
[[nodiscard]] std::set<std::string> devices_that_never_pad(const Facts& facts, std::span<const Attempt> attempts);

/// What is worth keeping of a file whose end was not found.
[[nodiscard]] std::optional<Reading> stump_of(const Board& board, FileId id, const Attempt& attempt);

}  // namespace fatinspect::recovery
