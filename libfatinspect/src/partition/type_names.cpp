#include "partition/type_names.hpp"

#include <array>
#include <utility>

namespace fatinspect::partition {
namespace {

constexpr auto kMbrTypes = std::to_array<std::pair<std::uint64_t, std::string_view>>({
    {0x00, "unused"},
    {0x01, "FAT12"},
    {0x04, "FAT16 under 32 MiB"},
    {0x05, "extended"},
    {0x06, "FAT16"},
    {0x07, "exFAT or NTFS"},
    {0x0B, "FAT32 (CHS)"},
    {0x0C, "FAT32 (LBA)"},
    {0x0E, "FAT16 (LBA)"},
    {0x0F, "extended (LBA)"},
    {0x11, "hidden FAT12"},
    {0x12, "vendor diagnostics"},
    {0x14, "hidden FAT16 under 32 MiB"},
    {0x16, "hidden FAT16"},
    {0x17, "hidden exFAT or NTFS"},
    {0x1B, "hidden FAT32 (CHS)"},
    {0x1C, "hidden FAT32 (LBA)"},
    {0x1E, "hidden FAT16 (LBA)"},
    {0x27, "Windows recovery"},
    {0x42, "Windows dynamic disk"},
    {0x82, "Linux swap"},
    {0x83, "Linux"},
    {0x84, "hibernation"},
    {0x85, "Linux extended"},
    {0x8E, "Linux LVM"},
    {0xA5, "FreeBSD"},
    {0xA6, "OpenBSD"},
    {0xA9, "NetBSD"},
    {0xAB, "Apple boot"},
    {0xAF, "Apple HFS"},
    {0xBF, "Solaris"},
    {0xDA, "raw data"},
    {0xDE, "Dell utility"},
    {0xEE, "GPT protective"},
    {0xEF, "EFI system"},
    {0xFB, "VMware VMFS"},
    {0xFD, "Linux RAID"},
});

constexpr auto kGptTypes = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"00000000-0000-0000-0000-000000000000", "unused"},
    {"C12A7328-F81F-11D2-BA4B-00A0C93EC93B", "EFI system"},
    {"21686148-6449-6E6F-744E-656564454649", "BIOS boot"},
    {"EBD0A0A2-B9E5-4433-87C0-68B6B72699C7", "Microsoft basic data"},
    {"E3C9E316-0B5C-4DB8-817D-F92DF00215AE", "Microsoft reserved"},
    {"DE94BBA4-06D1-4D40-A16A-BFD50179D6AC", "Windows recovery"},
    {"5808C8AA-7E8F-42E0-85D2-E1E90434CFB3", "Windows dynamic disk metadata"},
    {"AF9B60A0-1431-4F62-BC68-3311714A69AD", "Windows dynamic disk data"},
    {"E75CAF8F-F680-4CEE-AFA3-B001E56EFC2D", "Windows Storage Spaces"},
    {"0FC63DAF-8483-4772-8E79-3D69D8477DE4", "Linux"},
    {"4F68BCE3-E8CD-4DB1-96E7-FBCAF984B709", "Linux root (x86-64)"},
    {"933AC7E1-2EB4-4F13-B844-0E14E2AEF915", "Linux home"},
    {"BC13C2FF-59E6-4262-A352-B275FD6F7172", "Linux extended boot"},
    {"0657FD6D-A4AB-43C4-84E5-0933C84B4F4F", "Linux swap"},
    {"E6D6D379-F507-44C2-A23C-238F2A3DF928", "Linux LVM"},
    {"A19D880F-05FC-4D3B-A006-743F0F84911E", "Linux RAID"},
    {"48465300-0000-11AA-AA11-00306543ECAC", "Apple HFS+"},
    {"7C3457EF-0000-11AA-AA11-00306543ECAC", "Apple APFS"},
    {"426F6F74-0000-11AA-AA11-00306543ECAC", "Apple boot"},
    {"516E7CB6-6ECF-11D6-8FF8-00022D09712B", "FreeBSD UFS"},
    {"516E7CBA-6ECF-11D6-8FF8-00022D09712B", "FreeBSD ZFS"},
    {"FE3A2A5D-4F32-41A7-B725-ACCC3285A309", "ChromeOS kernel"},
});

std::string look_up(const auto& names, const auto& key) {
  for (const auto& [each, name] : names) {
    if (each == key) return std::string{name};
  }
  return "unknown";
}

}  // namespace

std::string mbr_type_name(std::uint64_t type) { return look_up(kMbrTypes, type); }
std::string gpt_type_name(std::string_view guid) { return look_up(kGptTypes, guid); }

}  // namespace fatinspect::partition
