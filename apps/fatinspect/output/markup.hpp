#pragma once

#include <string>
#include <string_view>

#include "output/output.hpp"

namespace fatinspect::app {

/// Text for XML and HTML. Controls, which they can't hold, are spelt out.
[[nodiscard]] std::string escape_markup(std::string_view text);

[[nodiscard]] std::string base64(Bytes bytes);

/// `bytes` as a `data:` URL. `mime` is the program's own text.
void write_data_url(Output& out, std::string_view mime, Bytes bytes);

}  // namespace fatinspect::app
