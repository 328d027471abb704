// identify(), for bytes wherever they lie.
#pragma once

#include "content/format.hpp"

namespace fatinspect::content {

[[nodiscard]] Identity identify(const Source& file, std::string_view name);

/// Whether the extension of `name` stands for one kind of content, as .jpg and .txt do, and .dat does not.
[[nodiscard]] bool promises_content(std::string_view name);

/// Formats of which only the start is known. Recovery could not tell where they end, so they are not in formats().
[[nodiscard]] std::span<const Format> formats_by_start();

/// What kind of text `head` starts, in an 8-bit encoding, UTF-16 or UTF-32. Absent if it is no text.
[[nodiscard]] std::optional<Description> describe_text(Bytes head);

}  // namespace fatinspect::content
