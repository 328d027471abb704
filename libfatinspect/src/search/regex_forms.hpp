// Letting a regular expression match its letters whether they are composed or not.
#pragma once

#include <string>
#include <string_view>

namespace fatinspect::matching {

/// `regex` with a choice of forms in place of each letter that has several. Ranges and negated classes stay as they
/// are.
[[nodiscard]] std::string with_equivalent_forms(std::string_view regex);

}  // namespace fatinspect::matching
