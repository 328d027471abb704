#pragma once

#include "fatinspect/volume.hpp"

namespace fatinspect {

/// The code page that best explains the short names by their long ones, if any does.
[[nodiscard]] std::optional<unsigned> infer_code_page(const Volume& volume);

}  // namespace fatinspect
