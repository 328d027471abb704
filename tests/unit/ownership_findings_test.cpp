#include "fatinspect/check.hpp"
#include "support/helpers.hpp"

namespace fatinspect::test {
namespace {

Findings findings_with(const File& file) {
  VolumeBuilder builder{{.type = FatType::exfat}};
  builder.add(file);
  Findings found;
  check(builder.open(), [&](const Finding& each) { found.push_back(each); });
  return found;
}

TEST(ValidLength, DataBehindItIsFoundInAnyFragment) {
  const std::string data = noise(100) + std::string(1000, '\0') + "x";
  const Findings found = findings_with({.name = "log", .clusters = {9, 20, 7}, .data = data, .valid_size = 100});
  ASSERT_THAT(codes(found), ElementsAre("valid_length_data"));
  EXPECT_EQ(found[0].offset, VolumeBuilder{{.type = FatType::exfat}}.at(7) + 1100 - 1024);
  EXPECT_THAT(found[0].message, HasSubstr("from byte 1100"));
}

TEST(ValidLength, ZerosAndErasedFlashAreNoDataButOtherFillingIs) {
  const auto behind = [](char filling) {
    return codes(findings_with(
        {.name = "log", .clusters = {9, 10}, .data = noise(100) + std::string(900, filling), .valid_size = 100}));
  };
  EXPECT_THAT(behind('\0'), IsEmpty());
  EXPECT_THAT(behind('\xFF'), IsEmpty());
  EXPECT_THAT(behind('A'), ElementsAre("valid_length_data"));
}

TEST(EmptyFile, WithoutAChainDoesNotOwnTheClusterThatItNames) {
  const Findings found = findings_with({.name = "empty", .clusters = {9}, .contiguous = true});
  ASSERT_THAT(codes(found), ElementsAre("chain_too_long", "lost_clusters"));
  EXPECT_THAT(found[0].message, HasSubstr("owns no cluster"));
}

TEST(EmptyFile, WithAChainOwnsIt) {
  EXPECT_THAT(codes(findings_with({.name = "empty", .clusters = {9}})), ElementsAre("chain_too_long"));
}

TEST(LostCluster, IsAFilesOnlyByAnotherCopyOfTheFat) {
  VolumeBuilder builder;
  builder.add({.name = short_name("A"), .clusters = {9, 20}, .data = noise(600)});
  builder.link(9, builder.end_mark(), 0).link(20, 21, 0).link(21, builder.end_mark(), 0);
  std::vector<std::string> mismatches;
  check(builder.open(), [&](const Finding& each) {
    if (each.code == "fat_mismatch" && each.path == "/A") mismatches.push_back(each.message);
  });
  EXPECT_THAT(mismatches, ElementsAre(Not(HasSubstr("other than")), HasSubstr("only a copy other than FAT1")));
}

}  // namespace
}  // namespace fatinspect::test
