#include "fatinspect/version.hpp"

namespace fatinspect {

std::string_view version() { return FATINSPECT_VERSION; }

std::vector<Feature> features() {
  return {
      {"ewf", true},
      {"vhd", FATINSPECT_HAS_VHDI != 0},
      {"vmdk", FATINSPECT_HAS_VMDK != 0},
      {"qcow", FATINSPECT_HAS_QCOW != 0},
      {"regex", FATINSPECT_HAS_RE2 != 0},
      {"time-zones", FATINSPECT_HAS_ZONES != 0},
  };
}

}  // namespace fatinspect
