// The forms in which tools write lists of hashes.
#pragma once

#include <functional>
#include <optional>
#include <string_view>

#include "fatinspect/known_hashes.hpp"

namespace fatinspect {

/// The algorithm whose digests have as many hex digits as `text`; absent if it is no digest.
[[nodiscard]] std::optional<Algorithm> algorithm_of_digest(std::string_view text);

/// Passes on each hash, in hex, of the list that `read` gives. Throws Error as KnownHashes::add_list() does.
HashListSummary read_hash_list(const std::function<void(const ByteSink&)>& read,
                               const std::function<void(std::string_view)>& on_hash);

}  // namespace fatinspect
