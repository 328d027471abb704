// The input fills the root directory, and the clusters after it, of a sound FAT32 and a sound exFAT volume.
#include <algorithm>

#include "fatinspect/check.hpp"
#include "support/builder.hpp"
#include "support/exercise.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace fatinspect;
  for (const FatType type : {FatType::fat32, FatType::exfat}) {
    test::VolumeBuilder builder{{.type = type, .clusters = 40}};
    const std::size_t used = std::min<std::size_t>(size, 8192);
    builder.chain({2, 5, 6}).chain({7}).chain({8, 9});
    builder.write({2, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19}, std::string{data, data + used});
    const Volume volume = builder.open({.code_page = 936, .infer_code_page = true});
    test::exercise_directories(volume);
    check(volume, [](const Finding&) {});
  }
  return 0;
}
