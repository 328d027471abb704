#include "volume/foreign.hpp"

#include <array>

#include "base/bytes.hpp"

namespace fatinspect {
namespace {

using namespace std::string_view_literals;

struct Mark {
  std::string_view name;
  std::size_t offset;
  std::string_view magic;
};

constexpr std::size_t kExtSuperblock = 1024;

constexpr auto kMarks = std::to_array<Mark>({
    {"BitLocker", 3, "-FVE-FS-"},
    // BitLocker To Go shows old systems a small FAT32 volume, with its own GUID in the boot code.
    {"BitLocker", 424, "\x3B\xD6\x67\x49\x29\x2E\xD8\x4A\x83\x99\xF6\xA3\x39\xE3\xD0\x01"},
    {"NTFS", 3, "NTFS    "},
    {"ReFS", 3, "ReFS\0\0\0\0"sv},
    {"LUKS", 0, "LUKS\xBA\xBE"},
    {"XFS", 0, "XFSB"},
    {"SquashFS", 0, "hsqs"},
    {"APFS", 32, "NXSB"},
    {"LVM", 536, "LVM2 001"},
    {"HFS+", 1024, "H+\0\4"sv},
    {"HFS+", 1024, "HX\0\5"sv},
    {"F2FS", 1024, "\x10\x20\xF5\xF2"},
    {"ext", kExtSuperblock + 56, "\x53\xEF"},
    {"swap", 4086, "SWAPSPACE2"},
    {"ISO 9660", 32769, "CD001"},
    {"UDF", 32769, "BEA01"},
    {"Btrfs", 65600, "_BHRfS_M"},
});

/// The mark has only two bytes, so the block size has to be sane as well. Feature flags tell the generation.
std::optional<std::string_view> name_ext(const Image& image, Offset offset) {
  const Buffer super = image.read({offset + kExtSuperblock, 104});
  if (load_le<std::uint32_t>(&super[24]) > 6) return {};
  if ((load_le<std::uint32_t>(&super[96]) & 0x2C0) != 0) return "ext4";
  return (load_le<std::uint32_t>(&super[92]) & 4) != 0 ? "ext3" : "ext2";
}

}  // namespace

std::optional<std::string_view> identify_foreign(const Image& image, Offset offset, bool first_sector_only) {
  Buffer scratch;
  for (const Mark& mark : kMarks) {
    if (first_sector_only && mark.offset >= 512) break;
    if (!holds(image.view({offset + mark.offset, mark.magic.size()}, scratch), 0, mark.magic)) continue;
    if (const auto name = mark.name == "ext" ? name_ext(image, offset) : mark.name) return name;
  }
  return {};
}

}  // namespace fatinspect
