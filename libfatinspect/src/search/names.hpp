// The names on a volume, joined from their slots.
#pragma once

#include "fatinspect/volume.hpp"

namespace fatinspect::matching {

struct StoredName {
  Offset offset = 0;  ///< of its entry, or else of its first slot
  std::string_view name;
  std::string_view path;
  bool has_entry = true;
};

/// Visits the names of live and deleted entries, and what is left of long names whose entries are gone.
void for_each_name(const Volume& volume, const std::function<void(const StoredName&)>& visit);

}  // namespace fatinspect::matching
