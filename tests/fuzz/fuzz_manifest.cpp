#include <cstdint>
#include <cstdlib>

#include "fatinspect/text.hpp"
#include "gallery/manifests.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const auto record = fatinspect::app::gallery::parse_record({reinterpret_cast<const char*>(data), size});
  if (!record) return 0;
  // The name becomes a path, which on Windows has to be valid Unicode.
  std::string valid;
  for (std::string_view rest = record->file; !rest.empty();)
    fatinspect::append_utf8(valid, fatinspect::take_character(rest));
  if (valid != record->file) std::abort();
  return 0;
}
