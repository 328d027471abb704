#pragma once

#include <string>
#include <string_view>

namespace fatinspect::app {

/// Text for XML and HTML. Controls, which they can't hold, are spelt out.
[[nodiscard]] std::string escape_markup(std::string_view text);

}  // namespace fatinspect::app
