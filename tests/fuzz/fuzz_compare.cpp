// The input is two images, back to back. The changes have to count each byte that differs exactly once.
#include <optional>
#include <stdexcept>

#include "fatinspect/compare.hpp"
#include "support/exercise.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace fatinspect;
  if (size < 2) return 0;
  const std::size_t half = size / 2;
  std::optional<Disk> earlier;
  std::optional<Disk> later;
  test::tolerate([&] {
    earlier.emplace(image_from_bytes({data, data + half}));
    later.emplace(image_from_bytes({data + half, data + size}));
  });
  if (!earlier || !later) return 0;
  std::uint64_t differing = size % 2;
  for (std::size_t at = 0; at < half; ++at) differing += data[at] == data[half + at] ? 0U : 1U;
  std::uint64_t counted = 0;
  compare(*earlier, *later, {.most_listed = 50}, [&](const Change& change) { counted += change.bytes; });
  if (counted != differing) throw std::logic_error("the changes do not add up to the bytes that differ");
  return 0;
}
