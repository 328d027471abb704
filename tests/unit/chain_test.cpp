#include "fatinspect/allocation.hpp"
#include "support/helpers.hpp"

namespace fatinspect::test {
namespace {

using Chains = EachType;
INSTANTIATE_TEST_SUITE_P(All, Chains, testing::ValuesIn(kAllTypes), type_name);

TEST_P(Chains, AreHeldAsRuns) {
  const Chain chain = builder_.chain({10, 11, 12, 7, 8, 20}).open().chain_from(Cluster{10});
  EXPECT_THAT(chain.runs, ElementsAre(run(10, 3), run(7, 2), run(20, 1)));
  EXPECT_EQ(chain.end, ChainEnd::eoc);
}

TEST_P(Chains, BreakAtAnyPlaceInALongRun) {
  for (std::uint32_t length = 1; length < 300; length += 7) {
    Clusters clusters = range(10, length);
    clusters.push_back(900);
    EXPECT_THAT(builder_.chain(clusters).open().chain_from(Cluster{10}).runs,
                ElementsAre(run(10, length), run(900, 1)));
  }
}

TEST_P(Chains, StopAtALoopAndKeepWhatTheyFound) {
  const Chain chain = builder_.link(13, 14).link(14, 15).link(15, 14).open().chain_from(Cluster{13});
  EXPECT_THAT(chain.runs, ElementsAre(run(13, 3)));
  EXPECT_EQ(chain.end, ChainEnd::loop);
  EXPECT_EQ(describe_end(chain), "cluster 15 loops back to cluster 14");
}

TEST_P(Chains, SeeALoopThatClosesInsideARun) {
  const Chain chain = builder_.link(12, 10).link(10, 11).link(11, 12).open().chain_from(Cluster{12});
  EXPECT_THAT(chain.runs, ElementsAre(run(12, 1), run(10, 2)));
  EXPECT_EQ(chain.end, ChainEnd::loop);
}

TEST_P(Chains, SayWhyTheyEnd) {
  const Volume volume =
      builder_.link(10, 11).link(20, 21).mark_bad(21).link(30, 1).link(40, builder_.end_mark() - 9).open();
  EXPECT_EQ(volume.chain_from(Cluster{10}).end, ChainEnd::free);
  EXPECT_EQ(volume.chain_from(Cluster{20}).end, ChainEnd::bad);
  EXPECT_EQ(volume.chain_from(Cluster{30}).end, ChainEnd::out_of_range);
  EXPECT_EQ(volume.chain_from(Cluster{40}).end, ChainEnd::out_of_range);
  EXPECT_THAT(volume.chain_from(Cluster{999999}).runs, IsEmpty());
}

TEST_P(Chains, DoNotRunOffTheLastCluster) {
  const std::uint32_t last = builder_.open().geometry().clusters().last().number;
  const Chain chain = builder_.link(last - 1, last).link(last, last + 1).open().chain_from(Cluster{last - 1});
  EXPECT_THAT(chain.runs, ElementsAre(run(last - 1, 2)));
  EXPECT_EQ(chain.end, ChainEnd::out_of_range);
}

TEST_P(Chains, GiveAFragmentedFileItsExactBytes) {
  builder_.add({.name = named("A.BIN"), .clusters = {20, 10, 11}, .data = noise(1300)});
  EXPECT_EQ(text_of(builder_.open(), "a.bin"), noise(1300));
}

TEST_P(Chains, ThatAreTooShortLoseBytesAndSaySo) {
  builder_.add({.name = named("A.BIN"), .clusters = {10}, .data = noise(512), .size = 2000});
  const Volume volume = builder_.open();
  const Content content = volume.content(volume.find("A.BIN"));
  EXPECT_EQ(text_of(volume, content), noise(512));
  EXPECT_THAT(content.loss, HasSubstr("only 512 of its 2000 bytes"));
}

TEST_P(Chains, KeepFragmentsInPlaceInATruncatedImage) {
  builder_.add({.name = named("A.BIN"), .clusters = {10, 500, 11, 501}, .data = noise(2048)});
  builder_.bytes.resize(builder_.at(100));
  const Volume volume = builder_.open();
  const Content content = volume.content(volume.find("A.BIN"));
  EXPECT_EQ(text_of(volume, content), noise(512) + std::string(512, '\0') + noise(2048).substr(1024, 512));
  EXPECT_THAT(content.loss, HasSubstr("1024 of its 2048 bytes"));
}

TEST_P(Chains, HaveAnOwnerAtEveryCluster) {
  builder_.add_directory({.name = named("D"), .clusters = {9}});
  builder_.add({.name = named("A"), .clusters = {10, 30}, .size = 600, .parent = 9});
  const Volume volume = builder_.open();
  EXPECT_EQ(owner_of(volume, Cluster{30}).value().path, "/D/A");
  EXPECT_EQ(owner_of(volume, Cluster{31}), std::nullopt);
}

TEST_P(Chains, AreCountedByState) {
  const ClusterCounts before = count_allocation(builder_.open());
  const ClusterCounts after = count_allocation(builder_.chain(range(100, 300)).mark_bad(700).open());
  EXPECT_EQ(after.used, before.used + 300);
  EXPECT_EQ(after.bad, 1U);
  EXPECT_EQ(after.free, before.free - 301);
}

TEST(Fat32, IgnoresTheTopFourBitsOfAnEntry) {
  const Volume volume = VolumeBuilder{{.type = FatType::fat32}}.link(3, 0xF0000004).link(4, 0x1FFFFFF7).open();
  EXPECT_THAT(volume.chain_from(Cluster{3}).runs, ElementsAre(run(3, 2)));
  EXPECT_EQ(volume.chain_from(Cluster{3}).end, ChainEnd::bad);
}

TEST(Fat32, FollowsTheActiveFatWhenMirroringIsOff) {
  VolumeBuilder builder{{.type = FatType::fat32}};
  builder.chain({3}).chain({9}).link(3, 9, 1).put_number(40, 2, 0x81);
  EXPECT_THAT(builder.open().chain_from(Cluster{3}).runs, ElementsAre(run(3, 1), run(9, 1)));
  EXPECT_THAT(builder.open({.fat = 0}).chain_from(Cluster{3}).runs, ElementsAre(run(3, 1)));
}

TEST(Fat32, IsDirtyByEitherSpellingOfEntryOne) {
  VolumeBuilder builder{{.type = FatType::fat32}};
  EXPECT_FALSE(builder.open().summary().dirty);
  EXPECT_TRUE(builder.link(1, 0x07FFFFFF).open().summary().dirty);
  EXPECT_TRUE(builder.link(1, 0x7FFFFFFF).open().summary().dirty);
  EXPECT_TRUE(builder.link(1, 0x0BFFFFFF).open().summary().disk_errors);
}

TEST(Exfat, IgnoresStaleLinksUnderAContiguousFile) {
  VolumeBuilder builder{{.type = FatType::exfat}};
  builder.chain({10, 50}).add({.name = "a", .clusters = {10, 11}, .data = noise(1000), .contiguous = true});
  const Volume volume = builder.open();
  EXPECT_EQ(volume.chain_of(volume.find("a")).end, ChainEnd::contiguous);
  EXPECT_EQ(text_of(volume, "a"), noise(1000));
}

TEST(Exfat, ReadsZerosPastTheValidLength) {
  VolumeBuilder builder{{.type = FatType::exfat}};
  builder.add({.name = "a", .clusters = {10, 20, 30}, .data = noise(1500), .valid_size = 600});
  EXPECT_EQ(text_of(builder.open(), "a"), noise(600) + std::string(900, '\0'));
}

TEST(FatComparison, NamesTheFileAndTheCopyThatFitsIt) {
  VolumeBuilder builder;
  builder.add({.name = short_name("A"), .clusters = {3, 4, 5}, .size = 1500});
  builder.link(4, 0xFFFF, 0).link(5, 0, 0).link(4150, 7, 1);
  const auto mismatches = compare_fats(builder.open()).mismatches;
  ASSERT_EQ(mismatches.size(), 3U);
  EXPECT_EQ(mismatches[0].range, run(4, 1));
  EXPECT_THAT(mismatches[0].fits, ElementsAre(false, true));
  EXPECT_EQ(mismatches[1].path, "/A");
  EXPECT_EQ(mismatches[2].range, run(4150, 1));
  EXPECT_EQ(mismatches[2].path, "");
}

TEST(FatComparison, TellsApartEntriesThatShareAByte) {
  const auto mismatches = compare_fats(VolumeBuilder{{.type = FatType::fat12}}.link(7, 1, 1).open()).mismatches;
  ASSERT_EQ(mismatches.size(), 1U);
  EXPECT_EQ(mismatches[0].range, run(7, 1));
}

}  // namespace
}  // namespace fatinspect::test
