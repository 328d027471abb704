#include "output/looks.hpp"

#include <gmock/gmock.h>

namespace fatinspect::app {
namespace {

/// The differences in red, green and blue, added up.
int distance_between(std::string_view first, std::string_view second) {
  const auto level = [](std::string_view rgb, std::size_t at) {
    return std::stoi(std::string{rgb.substr(at, 2)}, nullptr, 16);
  };
  int sum = 0;
  for (const std::size_t at : {1U, 3U, 5U}) sum += std::abs(level(first, at) - level(second, at));
  return sum;
}

TEST(Looks, NoTwoKindsShareAColourOrTheirWords) {
  const std::vector<Shade> shades = all_shades();
  ASSERT_GT(shades.size(), region_kinds().size());
  for (std::size_t index = 0; index < shades.size(); ++index) {
    const Shade& shade = shades[index];
    EXPECT_THAT(std::string{shade.words}, testing::Not(testing::HasSubstr("_")));
    for (const Shade& other : std::span{shades}.first(index)) {
      EXPECT_NE(shade.words, other.words);
      EXPECT_GE(distance_between(shade.rgb, other.rgb), 50) << shade.words << " and " << other.words;
    }
  }
}

}  // namespace
}  // namespace fatinspect::app
