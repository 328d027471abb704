#include "fatinspect/layout.hpp"

#include <random>

#include "fatinspect/former_owners.hpp"
#include "support/exercise.hpp"
#include "support/helpers.hpp"

namespace fatinspect::test {
namespace {

class Layouts : public EachType {
 protected:
  void SetUp() override {
    builder_.add_directory({.name = named("D"), .clusters = {9}});
    entry_ = builder_.add(
        {.name = named("F"), .long_name = u"a long name", .clusters = {20, 12}, .data = noise(600), .parent = 9});
    builder_.add(
        {.name = named("GONE"), .long_name = u"gone", .clusters = {30, 31}, .data = noise(1000), .deleted = true});
    builder_.chain({40}).mark_bad(41);
  }

  Offset entry_ = 0;
};
INSTANTIATE_TEST_SUITE_P(All, Layouts, testing::ValuesIn(kAllTypes), type_name);

TEST_P(Layouts, NameTheOwnerOfAByte) {
  const Layout layout{builder_.disk()};
  const Location data = layout.locate(builder_.at(12) + 87);
  EXPECT_EQ(data.region.kind, RegionKind::file);
  EXPECT_EQ(data.path, "/D/a long name");
  EXPECT_EQ(data.file_offset, 599U);
  EXPECT_EQ(data.cluster, Cluster{12});
  EXPECT_EQ(layout.locate(builder_.at(12) + 88).region.kind, RegionKind::file_slack);
  EXPECT_EQ(layout.locate(builder_.at(40)).region.kind, RegionKind::lost);
  EXPECT_EQ(layout.locate(builder_.at(41)).region.kind, RegionKind::bad);
  EXPECT_EQ(layout.locate(entry_ + 4).field.value().name, GetParam() == FatType::exfat ? "FileAttributes" : "DIR_Name");
  const Offset link = GetParam() == FatType::fat12 ? 30 : GetParam() == FatType::fat16 ? 40 : 80;
  EXPECT_EQ(layout.locate(builder_.fat() + link).cluster, Cluster{20});
}

TEST_P(Layouts, RememberDeletedFiles) {
  const Layout layout{builder_.disk()};
  Location location = layout.locate(builder_.at(31) + 1);
  FormerOwners{}.complete(location);
  EXPECT_EQ(location.region.kind, RegionKind::free);
  EXPECT_TRUE(location.deleted);
  EXPECT_EQ(location.path, "/gone");
  EXPECT_EQ(location.file_offset, 513U);
}

TEST_P(Layouts, StillTileTheImageAfterAnyDamage) {
  const RawImage sound = on_mbr_disk(builder_);
  const Offset base = Offset{64} * 512;
  const std::array targets{Extent{440, 72}, Extent{base, 120}, Extent{base + builder_.fat(), 200},
                           Extent{base + entry_ - 128, 256},
                           Extent{base + builder_.at(2) - (builder_.open().geometry().root_area().length), 512}};
  for (unsigned seed = 0; seed < 150; ++seed) {
    std::mt19937 random{seed};
    RawImage image = sound;
    for (auto count = 1 + random() % 12; count > 0; --count) {
      const Extent target = targets[random() % targets.size()];
      image.fill({target.offset + random() % target.length, 1 + random() % 4},
                 static_cast<std::uint8_t>(random() % 3 == 0 ? random() % 2 * 255 : random()));
    }
    if (random() % 4 == 0) image.bytes.resize(1 + random() % (base + builder_.at(45)));
    EXPECT_NO_THROW(exercise_structures(image.disk())) << "seed " << seed;
    EXPECT_NO_THROW(exercise_recovery(image.disk())) << "seed " << seed;
  }
}

TEST(Layout, CountsWhatLiesPastTheValidLengthAsSlack) {
  VolumeBuilder builder{{.type = FatType::exfat}};
  builder.add({.name = "a", .clusters = {10, 11}, .data = noise(1000), .valid_size = 10, .contiguous = true});
  EXPECT_EQ(Layout{builder.disk()}.locate(builder.at(10) + 10).region.kind, RegionKind::file_slack);
}

TEST(Interpreter, ReadsNumbersTimesAndText) {
  std::map<std::string, std::string> shown;
  for (const Interpretation& reading : interpret(Buffer{0x08, 0xBE, 0x27, 0x49})) shown[reading.name] = reading.shown;
  EXPECT_EQ(shown["u16"], "48648 (signed: -16888)");
  EXPECT_EQ(shown["u16_be"], "2238");
  EXPECT_EQ(shown["dos_datetime"], "2016-09-07T23:48:16");
  EXPECT_FALSE(shown.contains("u64"));
}

TEST(Layout, NamesWhatACutImageLacks) {
  VolumeBuilder builder;
  builder.add({.name = "A       TXT", .clusters = {10, 11}, .data = noise(1024)});
  builder.bytes.resize(builder.at(10) + 100);
  const Layout layout{builder.disk()};
  const Extent asked{builder.at(10), sector(3)};
  std::vector<Region> found;
  layout.missing_regions(asked, [&](const Region& region) { found.push_back(region); });
  ASSERT_EQ(found.size(), 2U);
  EXPECT_EQ(found[0].path, "/A.TXT");
  EXPECT_EQ(found[0].extent, (Extent{builder.at(10) + 100, 924}));
  EXPECT_EQ(found[0].file_offset, 100U);
  EXPECT_EQ(found[1].kind, RegionKind::free);
  layout.regions(asked, [&](const Region& region) { EXPECT_EQ(region.extent, (Extent{builder.at(10), 100})); });
}

}  // namespace
}  // namespace fatinspect::test
