// Still pictures other than JPEG and those in ISO boxes.
#pragma once

#include "content/format.hpp"

namespace fatinspect::content {

[[nodiscard]] std::unique_ptr<Validator> make_png(Validator::Setting setting);

}  // namespace fatinspect::content
