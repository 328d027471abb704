// What lies at an offset, for whatis and for the hits of a search.
#pragma once

#include "fatinspect/layout.hpp"
#include "output/json.hpp"

namespace fatinspect::app {

/// The keys that `location` and `hit` records share.
void add_location(JsonObject& record, const Location& location);

/// "file /a.txt +12".
[[nodiscard]] std::string describe(const Location& location);

}  // namespace fatinspect::app
