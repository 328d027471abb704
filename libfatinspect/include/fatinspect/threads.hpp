// How many cores the library may use.
#pragma once

namespace fatinspect {

/// For all later work of this process. 0 is the default: one for each core, up to 16. Results never depend on it.
void set_thread_count(unsigned count);

}  // namespace fatinspect
