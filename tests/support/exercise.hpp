// Puts an image through the library, for the fuzzers and for the property test that damages volumes.
// Error is the one allowed outcome besides an answer; a broken promise throws std::logic_error.
#pragma once

#include "fatinspect/disk.hpp"

namespace fatinspect::test {

void exercise_partitions(const Disk& disk);
void exercise_boot(const Volume& volume);
void exercise_directories(const Volume& volume);

/// Asserts that the regions cover the image exactly once.
void exercise_layout(const Disk& disk);

/// All of the above, with the checks.
void exercise_structures(const Disk& disk);

/// Recovers and carves. It stands apart because one search through content costs as much as many runs of the rest.
void exercise_recovery(const Disk& disk);

/// Runs `action`, which may throw Error.
void tolerate(const std::function<void()>& action);

}  // namespace fatinspect::test
