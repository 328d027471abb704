#pragma once

#include "fatinspect/known_hashes.hpp"
#include "output/messages.hpp"

namespace fatinspect::app {

/// The hashes of the files with these names; "-" is standard input. Absent if there are no names. Warns of lines that
/// were not understood, and throws a usage error for a file that is no list.
[[nodiscard]] std::optional<KnownHashes> read_hash_lists(const std::vector<std::string>& names, Messages& messages);

}  // namespace fatinspect::app
