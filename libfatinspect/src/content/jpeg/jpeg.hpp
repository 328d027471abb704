// JPEG, and what follows its end.
#pragma once

#include "content/format.hpp"

namespace fatinspect::content {

[[nodiscard]] std::unique_ptr<Validator> make_jpeg(Validator::Setting setting);

}  // namespace fatinspect::content
