// What the pages say.
#pragma once

#include "browse/catalogue.hpp"
#include "browse/page.hpp"
#include "session/marks.hpp"

namespace fatinspect::app::browse {

[[nodiscard]] Page help_page();

/// `file` has the bytes of `node`.
[[nodiscard]] Page facts_page(const Catalogue& catalogue, const Node& node, const Recovery& file, const TimeZone& zone);

/// The start of a text, or the runs of letters in the start of another file.
[[nodiscard]] Page text_page(const Catalogue& catalogue, const Node& node, const Recovery& file);

[[nodiscard]] Page hash_page(const Catalogue& catalogue, const Recovery& file);

[[nodiscard]] Page marks_page(const std::string& name, std::span<const Mark> marks);

/// What the search has found and inferred.
[[nodiscard]] Page search_page(const LostFiles& lost);

/// False for a live file, which has a verdict only because a manifest asks for one.
[[nodiscard]] bool has_verdict(const Node& node);

}  // namespace fatinspect::app::browse
