// A validator's answer may not depend on how its input is cut up, nor on its being a copy.
#include <stdexcept>

#include "content/format.hpp"
#include "fatinspect/thumbnail.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace fatinspect;
  const Bytes input{data, size};
  const content::MemorySource file{input};
  const content::Format* format = content::sniff(input);
  if (format == nullptr) format = &content::text_format();
  (void)content::describe(*format, file);
  if (format->category == FileCategory::image) {
    // The limit decides which way a thumbnail is made.
    const std::size_t most_bytes = size >> size % 4;
    const auto thumbnail =
        make_thumbnail(*image_from_bytes({input.begin(), input.end()}), {.pieces = {{{0, size}}}}, {most_bytes});
    if (thumbnail && thumbnail->bytes.size() > most_bytes) throw std::logic_error("a thumbnail keeps to its limit");
  }
  if (!format->make_validator) return 0;

  const content::Validator::Setting setting{.size = size % 2 == 0 ? std::optional<std::uint64_t>{size} : std::nullopt};
  const auto whole = format->make_validator(setting);
  whole->feed(input, file);
  whole->finish(file);
  auto pieces = format->make_validator(setting);
  for (std::size_t at = 0, step = 32 + size % 500; at < size; at += step) {
    pieces = pieces->clone();
    pieces->feed(input.subspan(at, std::min(step, size - at)), file);
  }
  pieces->finish(file);
  (void)pieces->evidence();
  if (whole->end() > size || whole->end() != pieces->end())
    throw std::logic_error("the end does not depend on the pieces");
  return 0;
}
