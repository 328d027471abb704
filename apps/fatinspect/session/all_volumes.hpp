// --all-volumes: one command over every FAT volume of a disk.
#pragma once

#include <functional>

#include "session/session.hpp"

namespace fatinspect::app {

/// Runs the command of `session`: under --all-volumes once for each volume, unless it covers them all by itself.
void run_over_volumes(Session& session);

/// Calls `run` with `session` or, under --all-volumes, with a session for each volume that has the PATH. A volume's
/// failure is reported and goes into the exit code, and the others are still run.
void for_each_volume(Session& session, const std::function<void(Session&)>& run);

}  // namespace fatinspect::app
