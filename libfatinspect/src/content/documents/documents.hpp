// Documents, archives, databases, programs and text.
#pragma once

#include "content/format.hpp"

namespace fatinspect::content {

[[nodiscard]] std::unique_ptr<Validator> make_zip(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_gzip(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_zlib(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_pdf(Validator::Setting setting);

}  // namespace fatinspect::content
