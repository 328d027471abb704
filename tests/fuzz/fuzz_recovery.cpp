#include "support/exercise.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace fatinspect;
  if (size != 0) test::exercise_recovery(Disk{image_from_bytes({data, data + size})});
  return 0;
}
