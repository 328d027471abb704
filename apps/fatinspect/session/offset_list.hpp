// Offsets on standard input.
#pragma once

#include <vector>

#include "output/messages.hpp"

namespace fatinspect::app {

/// One offset a line, or what `grep -abo` prints for one file. Throws a usage error that names a line that is neither.
[[nodiscard]] std::vector<Offset> read_offset_list(Messages& messages);

}  // namespace fatinspect::app
