// Tells what kind of file holds the evidence, by its content.
#include <fmt/core.h>

#include <array>

#include "base/bytes.hpp"
#include "fatinspect/text.hpp"
#include "image/containers.hpp"
#include "image/raw_image.hpp"

namespace fatinspect {
namespace {

using namespace std::string_view_literals;

/// Where in a file a mark stands.
enum class MarkPlace { start, after_banner, last_sector };

struct Probe {
  std::string_view mark;
  std::string_view format;
  /// Gives the disk inside the file, or throws Error with the reason why there is none to be had.
  std::shared_ptr<const Image> (*open)(const std::filesystem::path& path, const Probe& probe);
  MarkPlace place = MarkPlace::start;
  bool enabled = true;
};

template <auto kOpen>
std::shared_ptr<const Image> open_with(const std::filesystem::path& path, const Probe& /*probe*/) {
  return kOpen(path);
}

std::shared_ptr<const Image> open_vhd_or_vhdx(const std::filesystem::path& path, const Probe& probe) {
  return open_vhd(path, probe.format);
}

// With its version and length.
constexpr Probe kDmgProbe{"koly\0\0\0\4\0\0\2\0"sv, "DMG", open_with<open_dmg>, MarkPlace::last_sector};

// The first probe that matches decides.
constexpr auto kProbes = std::to_array<Probe>({
    {"EVF\t\r\n\xFF"sv, "E01", open_with<open_ewf>},
    {"\x7F\x10\xDA\xBE"sv, "VDI", open_with<open_vdi>, MarkPlace::after_banner},
    {"vhdxfile"sv, "VHDX", open_vhd_or_vhdx},
    {"KDMV"sv, "VMDK", open_with<open_vmdk>},
    {"COWD"sv, "VMDK", open_with<open_vmdk>},
    {"# Disk DescriptorFile"sv, "VMDK", open_with<open_vmdk>},
    {"QFI\xFB"sv, "QCOW", open_with<open_qcow>},
    {"conectix"sv, "VHD", open_vhd_or_vhdx},
    // A fixed VHD is the raw disk and a footer, so without the library it can still be read as it is.
    {.mark = "conectix"sv,
     .format = "VHD",
     .open = open_vhd_or_vhdx,
     .place = MarkPlace::last_sector,
     .enabled = FATINSPECT_HAS_VHDI != 0},
    kDmgProbe,
});

bool has_mark(const Image& file, const Probe& probe) {
  constexpr std::uint64_t kFooterBytes = 512;
  constexpr std::uint64_t kBannerBytes = 64;
  Offset offset = probe.place == MarkPlace::after_banner ? kBannerBytes : 0;
  if (probe.place == MarkPlace::last_sector) {
    if (file.size() <= kFooterBytes) return false;
    offset = file.size() - kFooterBytes;
  }
  return holds(file.read({offset, probe.mark.size()}), 0, probe.mark);
}

}  // namespace

Error missing_feature(std::string_view feature, const std::filesystem::path& path) {
  return Error(fmt::format("this build lacks the feature '{}', which {} needs; convert it to a raw image", feature,
                           to_utf8(path)));
}

std::shared_ptr<const Image> open_image(const std::filesystem::path& path) {
  auto raw = open_raw(path);
  if (raw->info().sector_size) return raw;
  for (const Probe& probe : kProbes) {
    if (probe.enabled && has_mark(*raw, probe)) return probe.open(path, probe);
  }
  refuse_unread_format(*raw, path);
  auto split = open_split(path);
  if (!split) return raw;
  if (has_mark(*split, kDmgProbe))
    throw Error(to_utf8(path) + " starts a DMG that was split; join the segments with cat");
  return split;
}

}  // namespace fatinspect
