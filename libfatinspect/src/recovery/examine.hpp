// The test stage: what the content says of a reading.
#pragma once

#include "recovery/reading.hpp"

namespace fatinspect::recovery {

/// Null if there is none for this file.
[[nodiscard]] std::unique_ptr<content::Validator> validator_for(const Grid& grid, const LostFile& file,
                                                                const Head& head);

/// Feeds `file` from the validator's position up to `end`. It stops early once the work passes `most_work`.
void feed_up_to(content::Validator& validator, const content::Source& file, std::uint64_t end, std::uint64_t most_work);

/// Ends the input, and says what was found. `size` is the entry's, and `file` holds that many bytes.
[[nodiscard]] Check conclude(content::Validator& validator, const content::Source& file,
                             std::optional<std::uint64_t> size);

/// Whether the bytes from `end` on are the fill of a file that ends there, followed by older data.
[[nodiscard]] bool is_followed_by_older_data(const content::Source& file, std::uint64_t end);

/// Tests `runs`. Without a size, they are cut where the format ends. Adds its effort to `work`.
[[nodiscard]] Reading examine(const Grid& grid, const LostFile& file, const Head& head, Runs runs, std::uint64_t& work);

}  // namespace fatinspect::recovery
