// What a program can do with the results of recover_all() afterwards, without solving the disk again.
#pragma once

#include <span>
#include <vector>

#include "fatinspect/recovery.hpp"

namespace fatinspect {

/// Each file system that the disk has or had, as recover_all() sees them: lost and earlier ones too. It reads all that
/// no live file owns.
[[nodiscard]] std::vector<Volume> file_systems_of(const Disk& disk, const Progress& progress = {});

/// Names, writes, records and visits `files` as recover_all() does. They may come from it, or be made up by the caller;
/// one that is nameless but not carved belongs to no volume, and keeps its path.
/// `others` are not written: they serve to infer lost characters, and to know the manifest of an earlier run.
void save_files(const Disk& disk, std::span<const Recovery> files, std::span<const Recovery> others,
                const RecoverOptions& options, const RecoveryVisitor& visit);

}  // namespace fatinspect
