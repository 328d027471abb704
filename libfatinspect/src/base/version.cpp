#include "fatinspect/version.hpp"

namespace fatinspect {

std::string_view version() { return FATINSPECT_VERSION; }

std::vector<Feature> features() {
  return {
      {"ewf", true},
      {"vhd", true},
      {"vmdk", true},
      {"qcow", true},
      {"zstd", FATINSPECT_HAS_ZSTD != 0},
      {"regex", FATINSPECT_HAS_RE2 != 0},
      {"time-zones", FATINSPECT_HAS_ZONES != 0},
  };
}

}  // namespace fatinspect
