#include <algorithm>
#include <array>

#include "fatinspect/layout.hpp"

namespace fatinspect {
namespace {

struct KindText {
  RegionKind kind;
  std::string_view name;
  std::string_view description;
};

constexpr auto kKinds = std::to_array<KindText>({
    {RegionKind::mbr, "mbr", "master boot record"},
    {RegionKind::ebr, "ebr", "extended boot record"},
    {RegionKind::gpt_header, "gpt_header", "GPT header"},
    {RegionKind::gpt_entries, "gpt_entries", "GPT entries"},
    {RegionKind::unpartitioned, "unpartitioned", "outside every partition"},
    {RegionKind::other_fs, "other_fs", "not FAT or exFAT"},
    {RegionKind::partition_slack, "partition_slack", "in the partition, after its volume"},
    {RegionKind::boot_sector, "boot_sector", "boot sector"},
    {RegionKind::backup_boot_sector, "backup_boot_sector", "backup boot sector"},
    {RegionKind::fsinfo, "fsinfo", "FSInfo sector"},
    {RegionKind::reserved, "reserved", "reserved sectors"},
    {RegionKind::fat, "fat", "file allocation table"},
    {RegionKind::fat_slack, "fat_slack", "after the last entry of a FAT"},
    {RegionKind::directory, "directory", "directory"},
    {RegionKind::file, "file", "file content"},
    {RegionKind::file_slack, "file_slack", "after the end of a file, in its clusters"},
    {RegionKind::bitmap, "bitmap", "allocation bitmap"},
    {RegionKind::upcase, "upcase", "up-case table"},
    {RegionKind::free, "free", "free clusters"},
    {RegionKind::lost, "lost", "allocated clusters that no entry owns"},
    {RegionKind::bad, "bad", "clusters marked bad"},
    {RegionKind::unknown, "unknown", "clusters whose allocation can't be read"},
    {RegionKind::volume_slack, "volume_slack", "in the volume, after its last cluster"},
    {RegionKind::partition_map, "partition_map", "Apple's or Atari's partition table"},
});

const KindText& text_of(RegionKind kind) { return *std::ranges::find(kKinds, kind, &KindText::kind); }

}  // namespace

std::string_view name_of(RegionKind kind) { return text_of(kind).name; }
std::string_view describe(RegionKind kind) { return text_of(kind).description; }

std::span<const RegionKind> region_kinds() {
  static constexpr auto kAll = [] {
    std::array<RegionKind, kKinds.size()> all{};
    std::ranges::transform(kKinds, all.begin(), &KindText::kind);
    return all;
  }();
  return kAll;
}

}  // namespace fatinspect
