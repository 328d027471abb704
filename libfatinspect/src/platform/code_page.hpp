// The system's conversion from and to DOS and Windows code pages.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "fatinspect/types.hpp"

namespace fatinspect::platform {

[[nodiscard]] bool has_code_page(unsigned code_page);

/// UTF-8 for `bytes`; absent if they are not valid in the code page.
[[nodiscard]] std::optional<std::string> from_code_page(unsigned code_page, Bytes bytes);

/// Absent if the code page lacks one of the characters.
[[nodiscard]] std::optional<Buffer> to_code_page(unsigned code_page, std::string_view text);

}  // namespace fatinspect::platform
