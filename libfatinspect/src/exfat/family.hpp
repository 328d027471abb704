#pragma once

#include "fat/family.hpp"

namespace fatinspect::exfat {

[[nodiscard]] const Family& family();

}  // namespace fatinspect::exfat
