#pragma once

#include <string_view>
#include <vector>

namespace fatinspect {

[[nodiscard]] std::string_view version();

struct Feature {
  std::string_view name;
  bool built_in = false;
};

/// The parts that depend on a library which a platform may lack.
[[nodiscard]] std::vector<Feature> features();

}  // namespace fatinspect
