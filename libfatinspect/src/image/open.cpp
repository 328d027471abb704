// Tells what kind of file holds the evidence, by its content.
#include <fmt/core.h>

#include <array>

#include "base/bytes.hpp"
#include "fatinspect/text.hpp"
#include "image/containers.hpp"
#include "image/raw_image.hpp"
#include "image/wear_levelling.hpp"

namespace fatinspect {
namespace {

using namespace std::string_view_literals;

/// Where in a file a mark stands.
enum class MarkPlace { start, after_banner, last_sector };

struct Probe {
  std::string_view mark;
  std::string_view format;
  /// Gives the disk inside the file, or throws Error with the reason why there is none to be had.
  std::shared_ptr<const Image> (*open)(const std::filesystem::path& path, const Probe& probe,
                                       const OpenOptions& options);
  MarkPlace place = MarkPlace::start;
};

template <auto kOpen>
std::shared_ptr<const Image> open_with(const std::filesystem::path& path, const Probe& /*probe*/,
                                       const OpenOptions& /*options*/) {
  return kOpen(path);
}

std::shared_ptr<const Image> open_virtual(const std::filesystem::path& path, const Probe& probe,
                                          const OpenOptions& options) {
  return open_virtual_disk(path, probe.format, options);
}

// With its version and length.
constexpr Probe kDmgProbe{"koly\0\0\0\4\0\0\2\0"sv, "DMG", open_with<open_dmg>, MarkPlace::last_sector};

// The first probe that matches decides.
constexpr auto kProbes = std::to_array<Probe>({
    {"EVF\t\r\n\xFF"sv, "E01", open_with<open_ewf>},
    {"\x7F\x10\xDA\xBE"sv, "VDI", open_with<open_vdi>, MarkPlace::after_banner},
    {"vhdxfile"sv, "VHDX", open_virtual},
    {"KDMV"sv, "VMDK", open_virtual},
    {"COWD"sv, "VMDK", open_virtual},
    {"\xBE\xBA\xFE\xCA\0\0\0\0"sv, "VMDK", open_virtual},
    {"# Disk Descriptor"sv, "VMDK", open_virtual},
    // A descriptor that an editor has saved with a byte-order mark, in UTF-8 or UTF-16.
    {"\xEF\xBB\xBF# Disk Descriptor"sv, "VMDK", open_virtual},
    {"\xFF\xFE#\0 \0D\0i\0s\0k\0 \0D\0"sv, "VMDK", open_virtual},
    {"QFI\xFB"sv, "QCOW", open_virtual},
    {"conectix"sv, "VHD", open_virtual},
    {"conectix"sv, "VHD", open_virtual, MarkPlace::last_sector},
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

std::shared_ptr<const Image> open_image(const std::filesystem::path& path) { return open_image(path, {}); }

std::shared_ptr<const Image> open_image(const std::filesystem::path& path, const OpenOptions& options) {
  auto raw = open_raw(path);
  if (raw->info().sector_size) return raw;
  for (const Probe& probe : kProbes) {
    if (has_mark(*raw, probe)) return probe.open(path, probe, options);
  }
  refuse_unread_format(*raw, path);
  if (auto flash = undo_wear_levelling(raw)) return flash;
  auto split = open_split(path);
  if (!split) return raw;
  if (has_mark(*split, kDmgProbe))
    throw Error(to_utf8(path) + " starts a DMG that was split; join the segments with cat");
  return split;
}

}  // namespace fatinspect
