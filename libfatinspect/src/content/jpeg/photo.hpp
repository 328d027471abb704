// A JPEG file: its picture, and the previews, maps, videos and tables that devices put after it.
#pragma once

#include "content/validator.hpp"

namespace fatinspect::content::jpeg {

[[nodiscard]] std::unique_ptr<Validator> make_photo(Validator::Setting setting);

}  // namespace fatinspect::content::jpeg
