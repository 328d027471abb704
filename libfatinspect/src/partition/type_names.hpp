#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace fatinspect::partition {

[[nodiscard]] std::string mbr_type_name(std::uint64_t type);
[[nodiscard]] std::string gpt_type_name(std::string_view guid);

}  // namespace fatinspect::partition
