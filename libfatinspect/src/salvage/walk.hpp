// Walking the tree with what is inferred: the entries of deleted directories, and orphans.
#pragma once

#include "volume/walker.hpp"

namespace fatinspect {

/// Volume::walk() with hooks. The options are taken as they are: `orphans` implies no other.
void walk_with_salvage(const Volume& volume, const Entry& directory, const WalkOptions& options,
                       const EntryVisitor& visit, Walker::Hooks hooks = {});

}  // namespace fatinspect
