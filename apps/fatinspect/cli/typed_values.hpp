// Dates and sizes, as people type them.
#pragma once

#include "cli/arguments.hpp"
#include "fatinspect/time.hpp"

namespace fatinspect::app {

struct TypedTime {
  Timestamp start;   ///< the first moment of the year, month, day or minute that was named
  std::string note;  ///< how it was read, where that rests on a custom
};

/// Throws a usage error that names `option`, if `text` is no date or could be two.
[[nodiscard]] TypedTime parse_time(const Option& option, std::string_view text);

/// What parse_number() takes, and 1.5M, 10 MB and 1,000,000. KB to TB are powers of 1000. Throws a usage error.
[[nodiscard]] std::uint64_t parse_size(const Option& option, std::string_view text);

}  // namespace fatinspect::app
