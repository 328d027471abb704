// Puts an image through the library, for the fuzzers and for the property test that damages volumes.
// An Error is caught where it is a fair outcome. Whatever gets out is a fault: a broken promise is a std::logic_error.
#pragma once

#include "fatinspect/disk.hpp"

namespace fatinspect::test {

void exercise_partitions(const Disk& disk);
void exercise_boot(const Volume& volume);
void exercise_directories(const Volume& volume);

/// Asserts that the regions cover the image exactly once.
void exercise_layout(const Disk& disk);

/// Looks for lost and earlier file systems, and walks each.
void exercise_remains(const Disk& disk);

/// All of the above, with the checks.
void exercise_structures(const Disk& disk);

/// Recovers and carves, which must not throw once the volume is open. It stands apart because one search through
/// content costs as much as many runs of the rest.
void exercise_recovery(const Disk& disk);

/// Runs `action`, which may throw Error.
void tolerate(const std::function<void()>& action);

}  // namespace fatinspect::test
