// MP4, QuickTime, 3GP, HEIC, AVIF and CR3.
#pragma once

#include "content/format.hpp"

namespace fatinspect::content {}  // namespace fatinspect::content
