// A read-only examination of a volume and of the disk around it.
#pragma once

#include <cstdint>

#include "fatinspect/disk.hpp"

namespace fatinspect {

struct CheckOptions {
  /// Beyond this many findings of one code, a last finding gives their count. 0 lifts the limit.
  std::uint64_t most_per_code = 1000;
  Progress progress;
};

/// The partition table, and data outside the partitions.
void check(const Disk& disk, const FindingSink& report, const CheckOptions& options = {});

/// Boot sectors, allocation, directories, and the places where data can hide. Includes Volume::findings().
void check(const Volume& volume, const FindingSink& report, const CheckOptions& options = {});

}  // namespace fatinspect
