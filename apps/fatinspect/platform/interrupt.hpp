// Ctrl-C as a request to stop, for work that has something to clear away first.
#pragma once

#include <exception>

namespace fatinspect::console {

struct Interrupted : std::exception {};

/// From now on, the first Ctrl-C or request to terminate is only noted. A second one ends the process.
void defer_interrupts();

[[nodiscard]] bool was_interrupted();

/// Throws Interrupted if one has been noted.
void stop_if_interrupted();

/// Ends the process as the noted signal would have, so that a calling script stops too. Returns if none was noted.
void resume_interrupt();

}  // namespace fatinspect::console
