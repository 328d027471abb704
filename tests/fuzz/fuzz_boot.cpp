#include "support/exercise.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace fatinspect;
  test::tolerate([&] {
    test::exercise_boot(Disk{image_from_bytes({data, data + size}), {.start = Sector{0}}}.open());
  });
  return 0;
}
