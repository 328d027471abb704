// One way to raise each finding code, starting from a volume that raises none.
#include <map>

#include "fatinspect/check.hpp"
#include "support/helpers.hpp"
#include "support/other_tables.hpp"

namespace fatinspect::test {
namespace {

using enum FatType;
using Builder = VolumeBuilder;

/// A healthy volume with /D in cluster 9 and /F in clusters 10 to 12, and what is done to it.
struct Scenario {
  Shape shape;
  std::function<void(Builder&, Offset file)> harm;
  VolumeOptions options;
};

constexpr Shape kFat16{.spare_sectors = 0};
constexpr Shape kFat32{.type = fat32, .clusters = 65600};
constexpr Shape kExfat{.type = exfat};

std::uint32_t sectors_of(const RawImage& image) { return static_cast<std::uint32_t>(image.bytes.size() / 512); }
void put_on_disk(Builder& image) { image.bytes = on_mbr_disk(image).bytes; }

void put_on_gpt_disk(Builder& image) {
  put_on_disk(image);
  put_gpt(image, 512, {{0, 64, sectors_of(image) - 128}});
}

void add_extended(Builder& image, const std::vector<MbrRow>& rows) {
  put_on_disk(image);
  put_mbr(image, 0, {{0x06, 64, sectors_of(image) - 128}, {0x05, 8, 50}});
  put_mbr(image, sector(8), rows);
}

void nest_directories(Builder& image) {
  for (std::uint32_t cluster = 100; cluster < 700; ++cluster) {
    image.add_directory({.name = short_name("N"), .clusters = {cluster}, .parent = cluster == 100 ? 0 : cluster - 1});
  }
}

// clang-format off
std::map<std::string, Scenario> disk_scenarios() {
  return {
    {"image_truncated", {kFat16, [](Builder& b, Offset) { b.bytes.resize(b.at(100)); }}},
    {"table_and_volume", {kFat16, [](Builder& b, Offset) { put_mbr(b, 0, {{0x06, 0, sectors_of(b)}}); }}},
    {"table_sector_size", {kFat16, [](Builder& b, Offset) { put_on_disk(b); put_mbr(b, 0, {{0x06, 8, sectors_of(b) / 8 - 8}}); }}},
    {"ebr_chain_broken", {kFat16, [](Builder& b, Offset) { add_extended(b, {{0x05, 0, 5}}); }}},
    {"ebr_extra_entries", {kFat16, [](Builder& b, Offset) { add_extended(b, {{0x83, 1, 5}, {0x83, 9, 5}}); }}},
    {"table_incomplete", {kFat16, [](Builder& b, Offset) {
       put_on_disk(b);
       b.fill({0, 512}, 0);
       put_atari_entries(b, 0x1C6, {{"GEM", 64, static_cast<std::uint32_t>(b.bytes.size() / 512 - 128)}, {"XGM", 10, 5}});
     }}},
    {"table_limit", {kFat16, [](Builder& b, Offset) {
       put_on_disk(b);
       put_mbr(b, 0, {{0x06, 64, 4000}, {0x05, 1000, 2000}});
       for (std::uint32_t link = 0; link < 1100; ++link) put_mbr(b, sector(1000 + link), {{0x05, link + 1, 1}});
     }}},
    {"gpt_copy_damaged", {kFat16, [](Builder& b, Offset) { put_on_gpt_disk(b); b.bytes[sector(1) + 56] ^= 1; }}},
    {"gpt_copies_differ", {kFat16, [](Builder& b, Offset) {
       put_on_gpt_disk(b);
       const Buffer primary{b.bytes.data(), &b.bytes[sector(34)]};
       put_gpt(b, 512, {{0, 64, 10}});
       b.put(0, primary);
     }}},
    {"gpt_hybrid_mbr", {kFat16, [](Builder& b, Offset) { put_on_gpt_disk(b); put_mbr(b, 0, {{0xEE, 1, 63}, {0x06, 64, 9}}); }}},
    {"gpt_stale", {kFat16, [](Builder& b, Offset) { put_on_gpt_disk(b); put_mbr(b, 0, {{0x06, 64, sectors_of(b) - 128}}); }}},
    {"gpt_unprotected", {kFat16, [](Builder& b, Offset) { put_on_gpt_disk(b); b.fill({0, 512}, 0); }}},
    {"partition_overlap", {kFat16, [](Builder& b, Offset) { put_on_disk(b); put_mbr(b, 0, {{0x06, 64, sectors_of(b) - 128}, {0x83, 900, 5}}); }}},
    {"partition_out_of_range", {kFat16, [](Builder& b, Offset) { put_on_disk(b); put_mbr(b, 0, {{0x06, 64, 99999}}); }}},
    {"gap_data", {kFat16, [](Builder& b, Offset) { put_on_disk(b); b.put(0, "\xFA\x33\xC0"); b.put(sector(1), "a secret"); }}},
    {"gap_boot_loader", {kFat16, [](Builder& b, Offset) { put_on_disk(b); b.put(sector(1), "\x52\xE8 GRUB"); }}},
    {"volume_exceeds_partition", {kFat16, [](Builder& b, Offset) { put_on_disk(b); put_mbr(b, 0, {{0x06, 64, 1000}}); }}},
  };
}

std::map<std::string, Scenario> boot_scenarios() {
  return {
    {"boot_from_backup", {kFat32, [](Builder& b, Offset) { b.fill({0, 512}, 0); }}},
    {"geometry_inferred", {kFat16, [](Builder& b, Offset) { b.fill({0, 512}, 0); }}},
    {"geometry_given", {kFat16, [](Builder&, Offset) {}, {.geometry = {.fat_count = 2}}}},
    {"geometry_from_media", {{.type = fat12, .clusters = 313, .root_entries = 64, .media = 0xFE}, [](Builder& b, Offset) { b.fill({0, 512}, 0); }}},
    {"boot_signature", {kFat16, [](Builder& b, Offset) { b.bytes[511] = 0; }}},
    {"boot_field", {kFat32, [](Builder& b, Offset) { b.bytes[40] = 0x85; b.seal_boot(); }}},
    {"boot_checksum", {kExfat, [](Builder& b, Offset) { b.bytes[sector(23)] ^= 1; }}},
    {"boot_backup_differs", {kFat32, [](Builder& b, Offset) { b.bytes[sector(6) + 67] ^= 1; }}},
    {"boot_backup_missing", {kFat32, [](Builder& b, Offset) { b.bytes[50] = 0; }}},
    {"boot_label_differs", {kFat16, [](Builder& b, Offset) { b.put(43, "OTHER"); }}},
    {"fat32_few_clusters", {{.type = fat32}, [](Builder&, Offset) {}}},
    {"type_ambiguous", {{.clusters = 4086}, [](Builder&, Offset) {}}},
    {"fat_too_small", {kFat16, [](Builder& b, Offset) { b.put_number(19, 2, 9000); b.bytes.resize(sector(9000)); }}},
    {"volume_dirty", {kFat16, [](Builder& b, Offset) { b.bytes[37] = 1; }}},
    {"disk_errors", {kExfat, [](Builder& b, Offset) { b.bytes[106] = 4; }}},
    {"fsinfo_signature", {kFat32, [](Builder& b, Offset) { b.bytes[512] = 0; }}},
    {"fsinfo_stale", {kFat32, [](Builder& b, Offset) { b.put_number(512 + 488, 4, 7); }}},
    {"reserved_data", {kFat32, [](Builder& b, Offset) { b.put(sector(20), "a secret"); }}},
    {"volume_slack_data", {{.cluster_sectors = 2, .spare_sectors = 1}, [](Builder& b, Offset) { b.put(b.bytes.size() - 9, "a secret"); }}},
  };
}

std::map<std::string, Scenario> allocation_scenarios() {
  return {
    {"fat_wiped", {kFat16, [](Builder& b, Offset) { b.fill({b.fat(), 512}, 0); }}},
    {"fat_head", {kFat16, [](Builder& b, Offset) { b.link(0, 0x1234); }}},
    {"fat_mismatch", {kFat16, [](Builder& b, Offset) { b.link(11, 0xFFFF, 1); }}},
    {"fat_not_mirrored", {kFat32, [](Builder& b, Offset) { b.bytes[40] = 0x80; b.seal_boot(); }}},
    {"fat_slack_data", {kFat16, [](Builder& b, Offset) { b.put(b.fat(1) - 8, "a secret"); }}},
    {"bad_clusters", {kExfat, [](Builder& b, Offset) { b.mark_bad(50); }}},
    {"bad_cluster_data", {kFat16, [](Builder& b, Offset) { b.mark_bad(50).write({50}, "a secret"); }}},
    {"lost_clusters", {kFat16, [](Builder& b, Offset) { b.chain({60, 50, 51}); }}},
    {"cross_link", {kFat16, [](Builder& b, Offset) { b.add({.name = short_name("G"), .clusters = {20, 12}, .size = 600}); }}},
    {"chain_loop", {kFat16, [](Builder& b, Offset) { b.link(12, 10); }}},
    {"chain_free", {kFat16, [](Builder& b, Offset) { b.link(12, 0); }}},
    {"chain_bad", {kFat16, [](Builder& b, Offset) { b.mark_bad(12); }}},
    {"chain_out_of_range", {kFat16, [](Builder& b, Offset) { b.link(12, 50000); }}},
    {"chain_too_short", {kFat16, [](Builder& b, Offset file) { b.put_number(file + 28, 4, 9000); }}},
    {"chain_too_long", {kFat16, [](Builder& b, Offset file) { b.put_number(file + 28, 4, 1); }}},
    {"bitmap_missing", {kExfat, [](Builder& b, Offset) { b.bytes[b.at(2)] = 0x01; }}},
    {"bitmap_size", {kExfat, [](Builder& b, Offset) { b.bytes[b.at(2) + 24] = 100; }}},
    {"bitmap_too_long", {kExfat, [](Builder& b, Offset) { b.put_number(b.at(2) + 24, 2, 512); }}},
    {"bitmap_unallocated", {kExfat, [](Builder& b, Offset) { b.set_bit(11, false); }}},
    {"upcase_missing", {kExfat, [](Builder& b, Offset) { b.bytes[b.at(2) + 32] = 0x02; }}},
    {"upcase_checksum", {kExfat, [](Builder& b, Offset) { b.bytes[b.at(4) + 2] ^= 1; }}},
    {"findings_omitted", {kFat16, [](Builder& b, Offset) { for (std::uint32_t at = 100; at < 1200; ++at) b.chain({at}); }}},
  };
}

std::map<std::string, Scenario> directory_scenarios() {
  return {
    {"directory_loop", {kFat16, [](Builder& b, Offset) { b.add({.name = short_name("UP"), .clusters = {9}, .attributes = 0x10, .parent = 9}); }}},
    {"directory_incomplete", {kFat16, [](Builder& b, Offset) { b.link(9, 50000); }}},
    {"directory_limit", {kFat16, [](Builder& b, Offset) { nest_directories(b); }}},
    {"directory_size", {kFat16, [](Builder& b, Offset file) { b.bytes[file - 96 + 28] = 1; }}},
    {"dot_entries", {kFat16, [](Builder& b, Offset) { b.bytes[b.at(9) + 32 + 26] = 7; }}},
    {"duplicate_name", {kFat16, [](Builder& b, Offset) { b.add({.name = short_name("G"), .long_name = u"f"}); }}},
    {"illegal_name", {kFat16, [](Builder& b, Offset) { b.add({.name = short_name("A*B")}); }}},
    {"long_name_checksum", {kFat16, [](Builder& b, Offset file) { b.bytes[file] = 'G'; }}},
    {"long_name_stray", {kFat16, [](Builder& b, Offset file) { b.bytes[file - 32] = 5; }}},
    {"long_name_field", {kFat16, [](Builder& b, Offset file) { b.bytes[file - 32 + 26] = 5; }}},
    {"entry_after_end", {kFat16, [](Builder& b, Offset) { b.skip_slots(0, 1); b.add({.name = short_name("G")}); }}},
    {"label_with_data", {kFat16, [](Builder& b, Offset file) { b.bytes[file + 11] = 0x08; }}},
    {"label_misplaced", {kFat16, [](Builder& b, Offset) { b.add({.name = short_name("L"), .attributes = 0x08, .parent = 9}); }}},
    {"invalid_time", {kFat16, [](Builder& b, Offset file) { b.put_number(file + 24, 2, 2U << 5 | 30U); }}},
    {"set_checksum", {kExfat, [](Builder& b, Offset file) { b.bytes[file + 2] ^= 1; }}},
    {"set_malformed", {kExfat, [](Builder& b, Offset file) { b.bytes[file + 1] = 9; }}},
    {"name_hash", {kExfat, [](Builder& b, Offset file) { b.bytes[file + 36] ^= 1; b.seal_set(file); }}},
    {"valid_length", {kExfat, [](Builder& b, Offset file) { b.bytes[file + 43] = 1; b.seal_set(file); }}},
    {"valid_length_data", {kExfat, [](Builder& b, Offset file) { b.put_number(file + 40, 8, 1); b.seal_set(file); }}},
  };
}
// clang-format on

Findings examine(const Scenario& scenario) {
  Builder image{scenario.shape};
  image.add_directory({.name = scenario.shape.type == exfat ? "D" : short_name("D"), .clusters = {9}});
  const std::string data = noise(std::size_t{3} * image.cluster_bytes());
  scenario.harm(
      image,
      image.add({.name = short_name("F"), .long_name = u"a long name.txt", .clusters = {10, 11, 12}, .data = data}));
  Findings findings;
  const Disk disk = image.disk({.volume = scenario.options});
  const auto collect = [&](const Finding& finding) { findings.push_back(finding); };
  check(disk, collect);
  check(disk.open(), collect);
  return findings;
}

TEST(Check, FindsNothingOnHealthyVolumes) {
  for (const Shape& shape : {Shape{.type = fat12}, kFat16, kFat32, kExfat}) {
    EXPECT_THAT(codes(examine({shape, [](Builder&, Offset) {}})), IsEmpty());
    EXPECT_THAT(codes(examine({shape, [](Builder& image, Offset) { put_on_gpt_disk(image); }})), IsEmpty());
  }
}

TEST(Check, CanRaiseEveryCode) {
  auto scenarios = disk_scenarios();
  for (auto more : {boot_scenarios(), allocation_scenarios(), directory_scenarios()}) scenarios.merge(more);
  EXPECT_EQ(scenarios.size(), finding_codes().size());
  for (const FindingCode& known : finding_codes()) {
    const std::string code{known.code};
    ASSERT_TRUE(scenarios.contains(code)) << code;
    EXPECT_THAT(codes(examine(scenarios.at(code))), Contains(code));
  }
}

TEST(Check, HasEveryCodeDocumentedWithItsSeverity) {
  const std::string page = read_file(FATINSPECT_SOURCE_DIR "/docs/findings.md");
  for (const FindingCode& known : finding_codes()) {
    const std::string row = "| `" + std::string{known.code} + "` | " + std::string{name_of(known.severity)} + " |";
    EXPECT_NE(page.find(row), std::string::npos) << row;
  }
}

TEST(Check, NamesBothFilesOfACrossLink) {
  const Findings findings = examine(allocation_scenarios().at("cross_link"));
  ASSERT_EQ(findings.size(), 1U);
  EXPECT_EQ(findings[0].path, "/G");
  EXPECT_EQ(findings[0].message, "shares cluster 12 with /a long name.txt");
}

TEST(Check, ReportsALostChainOnceFromItsHead) {
  const Findings findings = examine(allocation_scenarios().at("lost_clusters"));
  ASSERT_EQ(findings.size(), 1U);
  EXPECT_THAT(findings[0].message, HasSubstr("clusters 60, 50-51"));
}

TEST(Check, TakesWhatOrdinarySystemsLeaveAsItIs) {
  const auto ordinary = [](Builder& image, Offset) {
    image.put(sector(12), noise(510) + "\x55\xAA");
    image.put(sector(2) + 510, "\x55\xAA");
    image.fill({sector(20), 512}, 0xFF);
    image.add({.name = short_name("\x95\x5C\x83\x61")});
    image.add({.name = short_name("NOTIME"), .time = 0});
  };
  EXPECT_THAT(codes(examine({kFat32, ordinary})), IsEmpty());
}

TEST(Check, ComparesLongAndShortNamesInAnyCaseAndNothingMore) {
  const auto names = [](Builder& image, Offset) {
    image.add({.name = short_name("ONE.TXT"), .long_name = u"One.txt"});
    image.add({.name = short_name("B"), .long_name = u"one.TXT"});
    image.add({.name = short_name("C"), .long_name = u"été à la mer"});
    image.add({.name = short_name("E"), .long_name = u"ÉTÉ À LA MER"});
    // These differ in the same bit as the two cases of a letter do.
    image.add({.name = short_name("G"), .long_name = u"notes [1]"});
    image.add({.name = short_name("H"), .long_name = u"notes {1}"});
  };
  std::vector<std::string> repeated;
  for (const Finding& finding : examine({kFat16, names})) repeated.push_back(std::string{finding.code} + finding.path);
  EXPECT_THAT(repeated, ElementsAre("duplicate_name/one.TXT", "duplicate_name/ÉTÉ À LA MER"));
}

TEST(Check, TellsNamesThatShareAHashApart) {
  const auto twins = [](Builder& image, Offset) {
    image.add({.name = "AE"});
    image.add({.name = "ED"});
  };
  EXPECT_THAT(codes(examine({kExfat, twins})), IsEmpty());
}

}  // namespace
}  // namespace fatinspect::test
