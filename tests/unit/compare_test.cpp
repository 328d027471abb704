#include "fatinspect/compare.hpp"

#include <random>

#include "support/helpers.hpp"

namespace fatinspect::test {
namespace {

/// Also asserts that they count each differing byte once.
std::vector<Change> changes_between(const RawImage& earlier, const RawImage& later,
                                    const CompareOptions& options = {}) {
  std::vector<Change> changes;
  std::uint64_t counted = 0;
  compare(earlier.disk(), later.disk(), options, [&](const Change& change) {
    changes.push_back(change);
    counted += change.bytes;
  });
  const std::size_t common = std::min(earlier.bytes.size(), later.bytes.size());
  std::uint64_t differing = std::max(earlier.bytes.size(), later.bytes.size()) - common;
  const std::uint8_t* const before = earlier.bytes.data();
  const std::uint8_t* const after = later.bytes.data();
  for (std::size_t at = 0; at < common; ++at) differing += before[at] == after[at] ? 0U : 1U;
  EXPECT_EQ(counted, differing);
  return changes;
}

/// "moved /A.TXT /B.TXT", for each change to an entry.
std::vector<std::string> entry_changes(const RawImage& earlier, const RawImage& later) {
  std::vector<std::string> lines;
  for (const Change& change : changes_between(earlier, later)) {
    if (!change.entry_kind) continue;
    const std::string from = change.kind == ChangeKind::moved ? change.old_path + ' ' : "";
    lines.push_back(std::string{name_of(change.kind)} + ' ' + from + change.path);
  }
  return lines;
}

/// Gives one sector as zeros, and says so.
class ScratchedImage final : public Image {
 public:
  ScratchedImage(RawImage image, Offset scratch)
      : Image(image.bytes.size(), {.format = "device"}), image_(std::move(image)), scratch_{scratch, sector(1)} {
    image_.fill(scratch_, 0);
  }

  [[nodiscard]] std::vector<Extent> unreadable() const override { return {scratch_}; }

 private:
  Bytes fetch(Extent extent, Buffer& /*scratch*/) const override {
    return Bytes{image_.bytes}.subspan(extent.offset, extent.length);
  }

  RawImage image_;
  Extent scratch_;
};

class Comparison : public EachType {
 protected:
  static VolumeBuilder volume_with(const std::vector<File>& files) {
    VolumeBuilder builder{{.type = GetParam()}};
    for (File file : files) {
      file.name = named(file.name);
      if (file.attributes == attribute::kDirectory) {
        builder.add_directory(file);
      } else {
        builder.add(file);
      }
    }
    return builder;
  }

  static std::vector<std::string> history(const std::vector<File>& earlier, const std::vector<File>& later) {
    return entry_changes(volume_with(earlier), volume_with(later));
  }

  static File file(std::string name, Clusters clusters, std::string data, std::uint32_t seconds = 0) {
    return {.name = std::move(name), .clusters = std::move(clusters), .data = std::move(data), .time = stamp(seconds)};
  }

  static File folder(std::string name, std::uint32_t cluster) {
    return {.name = std::move(name), .clusters = {cluster}, .attributes = attribute::kDirectory};
  }

  static File inside(std::uint32_t parent, File child) {
    child.parent = parent;
    return child;
  }

  const std::string data_ = noise(1000);
  const File original_ = file("A.TXT", {9, 10}, data_);
};

TEST_P(Comparison, EqualImagesHaveNoChange) {
  EXPECT_THAT(changes_between(volume_with({original_}), volume_with({original_})), IsEmpty());
}

TEST_P(Comparison, OneByteOfContentIsAModification) {
  VolumeBuilder later = volume_with({original_});
  later.bytes[later.at(10) + 3] ^= 1;
  const auto changes = changes_between(volume_with({original_}), later);
  ASSERT_EQ(changes.size(), 1U);
  EXPECT_EQ(changes[0].kind, ChangeKind::modified);
  EXPECT_EQ(changes[0].message, "differs from byte 515; its modification time is the same");
}

TEST_P(Comparison, TimesAndClustersAloneAreMetadata) {
  EXPECT_THAT(history({original_}, {file("A.TXT", {9, 10}, data_, 60)}), ElementsAre("metadata /A.TXT"));
  EXPECT_THAT(history({original_}, {file("A.TXT", {9, 20}, data_)}), ElementsAre("metadata /A.TXT"));
}

TEST_P(Comparison, ARenamedFileHasMoved) {
  EXPECT_THAT(history({original_}, {file("B.TXT", {9, 10}, data_)}), ElementsAre("moved /A.TXT /B.TXT"));
  EXPECT_THAT(history({original_}, {file("B.TXT", {9, 10, 11}, data_ + noise(99, 2))}),
              ElementsAre("moved /A.TXT /B.TXT", "modified /B.TXT"));
}

TEST_P(Comparison, AFileThatMadeWayForANewOneHasMoved) {
  EXPECT_THAT(history({original_}, {file("A.OLD", {9, 10}, data_), file("A.TXT", {11}, "new", 60)}),
              ElementsAre("moved /A.TXT /A.OLD", "added /A.TXT"));
}

TEST_P(Comparison, UnrelatedFilesHaveNot) {
  const auto unrelated = ElementsAre("deleted /A.TXT", "added /B.TXT");
  EXPECT_THAT(history({original_}, {file("B.TXT", {9, 10}, noise(1000, 2))}), unrelated);
  EXPECT_THAT(history({original_}, {file("B.TXT", {9, 10}, data_, 60)}), unrelated);
  EXPECT_THAT(history({original_}, {file("B.TXT", {20, 21}, data_)}), unrelated);
  EXPECT_THAT(history({file("A.TXT", {}, "")}, {file("B.TXT", {}, "")}), unrelated);
  const std::string padding(1024, '\0');
  EXPECT_THAT(history({file("A.TXT", {9, 10, 11}, padding + 'a')}, {file("B.TXT", {9, 10, 11}, padding + 'b')}),
              unrelated);
}

TEST_P(Comparison, ADirectoryHasMovedOnlyIfItKeptAnEntry) {
  const std::vector<File> earlier{folder("OLD", 8), inside(8, original_)};
  EXPECT_THAT(history(earlier, {folder("NEW", 8), inside(8, original_)}),
              ElementsAre("moved /OLD /NEW", "moved /OLD/A.TXT /NEW/A.TXT"));
  EXPECT_THAT(history(earlier, {folder("NEW", 8), inside(8, file("B.TXT", {9}, "other"))}),
              ElementsAre("deleted /OLD", "deleted /OLD/A.TXT", "added /NEW", "added /NEW/B.TXT"));
}

TEST_P(Comparison, WhatACutImageLacksIsNeitherDeletedNorModified) {
  const VolumeBuilder whole = volume_with({original_, folder("DIR", 12), inside(12, file("B.TXT", {13}, "b"))});
  RawImage cut = whole;
  cut.bytes.resize(whole.at(10));
  EXPECT_THAT(entry_changes(whole, cut), UnorderedElementsAre("unreadable /A.TXT", "unreadable /DIR/B.TXT"));
  EXPECT_THAT(entry_changes(cut, whole), UnorderedElementsAre("unreadable /A.TXT", "unreadable /DIR/B.TXT"));
}

TEST_P(Comparison, NorIsWhatLiesInUnreadableSectors) {
  const VolumeBuilder whole = volume_with({original_, folder("DIR", 12), inside(12, file("B.TXT", {13}, "b"))});
  for (const auto& [cluster, path] : {std::pair{10U, "/A.TXT"}, std::pair{12U, "/DIR/B.TXT"}}) {
    std::vector<std::string> told;
    compare(whole.disk(), Disk{std::make_shared<ScratchedImage>(whole, whole.at(cluster))}, {},
            [&](const Change& change) {
              EXPECT_EQ(change.kind, ChangeKind::unreadable);
              told.push_back(change.path);
            });
    EXPECT_THAT(told, Contains(path));
  }
}

TEST_P(Comparison, BytesThatNoFileOwnsHaveTheirRegion) {
  VolumeBuilder later = volume_with({original_});
  later.put(later.at(10) + 500, "slack");
  later.put(later.at(15) + 7, "free");
  const auto changes = changes_between(volume_with({original_}), later);
  ASSERT_EQ(changes.size(), 2U);
  EXPECT_EQ(changes[0].region, RegionKind::file_slack);
  EXPECT_EQ(changes[0].path, "/A.TXT");
  EXPECT_EQ(changes[1].region, RegionKind::free);
  EXPECT_EQ(changes[1].extent, (Extent{later.at(15) + 7, 4}));
}

TEST_P(Comparison, AllocationIsSummedUp) {
  std::vector<std::string> sums;
  for (const Change& change :
       changes_between(volume_with({original_}), volume_with({file("A.TXT", {11, 12, 13}, noise(1500))}))) {
    if (change.kind == ChangeKind::allocation) sums.push_back(change.message);
  }
  EXPECT_THAT(sums, Contains(GetParam() == FatType::exfat ? "bitmap: 3 clusters taken, 2 freed"
                                                          : "FAT2: 3 clusters taken, 2 freed"));
}

TEST_P(Comparison, AnyDamageIsCountedInFull) {
  const VolumeBuilder earlier = volume_with({original_, folder("DIR", 12), inside(12, file("B.TXT", {13}, "b"))});
  const std::array places{Offset{0}, earlier.fat(), earlier.at(2), earlier.at(2) - sector(32), earlier.at(12)};
  std::mt19937 random{1};  // NOLINT(cert-msc32-c,cert-msc51-cpp): a test has to repeat
  for (int round = 0; round < 8; ++round) {
    RawImage later = earlier;
    for (int hit = 0; hit < 6; ++hit)
      later.bytes[(places[random() % places.size()] + random() % 128) % later.bytes.size()] ^=
          static_cast<std::uint8_t>(1U << random() % 8);
    EXPECT_THAT(changes_between(earlier, later, {.most_listed = 2}), Not(IsEmpty()));
  }
}

INSTANTIATE_TEST_SUITE_P(Types, Comparison, testing::ValuesIn(kAllTypes), type_name);

}  // namespace
}  // namespace fatinspect::test
