#pragma once

#include "recovery/history.hpp"

namespace fatinspect::recovery {

/// Gives every tenant its first cluster, where Windows cleared the high word by allocation, content and neighbours.
void resolve_first_clusters(History& history);

/// Notes what the first sector of a tenant shows.
void look_at_head(const History& history, Tenant& tenant);

}  // namespace fatinspect::recovery
