// Replaying the allocator: the likeliest clusters of a file, going by the other entries and a glance at a few sectors.
#pragma once

#include "recovery/history.hpp"

namespace fatinspect::recovery {

/// Gives the tenant its best reading and its margin, and a file that was written along with it too.
void replay(History& history, TenantId id);

/// Notes whether the last cluster of the present reading ends as the file would.
void look_at_tail(const History& history, Tenant& tenant);

}  // namespace fatinspect::recovery
