#pragma once

#include <string_view>

namespace fatinspect {

enum class Algorithm { md5, sha1, sha256 };

[[nodiscard]] std::string_view name_of(Algorithm algorithm);

}  // namespace fatinspect
