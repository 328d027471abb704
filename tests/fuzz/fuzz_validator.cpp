// A validator's answer may not depend on how its input is cut up, nor on its being a copy.
#include <stdexcept>

#include "content/format.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace fatinspect;
  Bytes input{data, size};
  const formats::Format* format = formats::sniff(input);
  if (format == nullptr || format->make_validator == nullptr) return 0;
  const auto whole = format->make_validator({});
  whole->feed(input);
  auto pieces = format->make_validator({});
  for (const std::size_t step = 32 + size % 500; !input.empty(); input = input.subspan(std::min(step, input.size()))) {
    pieces = pieces->clone();
    pieces->feed(input.first(std::min(step, input.size())));
  }
  if (whole->end() > size || whole->end() != pieces->end())
    throw std::logic_error("the end does not depend on the pieces");
  return 0;
}
