// The input is what someone typed for a date or a size. What is accepted has to mean the same when it is written out.
#include <stdexcept>
#include <string>

#include "cli/typed_values.hpp"
#include "support/exercise.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace fatinspect;
  const app::Option option{.name = "--value"};
  const std::string text{data, data + size};
  std::optional<Timestamp> time;
  test::tolerate([&] { time = app::parse_time(option, text).start; });
  if (time && unix_seconds(app::parse_time(option, iso8601(*time)).start) != unix_seconds(*time))
    throw std::logic_error("a time reads back from ISO 8601");
  std::optional<std::uint64_t> bytes;
  test::tolerate([&] { bytes = app::parse_size(option, text); });
  if (bytes && app::parse_size(option, std::to_string(*bytes)) != *bytes)
    throw std::logic_error("a size reads back from its digits");
  return 0;
}
