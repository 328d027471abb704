// Where deleted files start. Windows clears the high word of the first cluster on FAT32.
#pragma once

#include "recovery/observe/facts.hpp"

namespace fatinspect::recovery {

/// Puts the heads of each deleted file in order, drops the unlikely ones, and looks at those that are left.
void resolve_first_clusters(Facts& facts);

}  // namespace fatinspect::recovery
