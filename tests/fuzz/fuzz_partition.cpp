#include "image/wear_levelling.hpp"
#include "support/exercise.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace fatinspect;
  if (size == 0) return 0;
  auto image = image_from_bytes({data, data + size});
  try {
    if (auto ordered = undo_wear_levelling(image)) image = std::move(ordered);
  } catch (const Error&) {
    return 0;
  }
  test::exercise_partitions(Disk{image});
  return 0;
}
