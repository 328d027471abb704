// Sound, and video that is not in ISO boxes.
#pragma once

#include "content/format.hpp"

namespace fatinspect::content {}  // namespace fatinspect::content
