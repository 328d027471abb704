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
enum class MarkPlace { start, last_sector };

struct Probe {
  std::string_view mark;
  std::string_view format;
  /// Gives the disk inside the file, or throws Error with the reason why there is none to be had.
  std::shared_ptr<const Image> (*open)(const std::filesystem::path& path, const Probe& probe);
  std::string_view unpacker = {};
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

std::shared_ptr<const Image> refuse_logical(const std::filesystem::path& path, const Probe& /*probe*/) {
  throw Error(to_utf8(path) + " is a logical evidence file: it holds files, not a disk");
}

std::shared_ptr<const Image> refuse_packed(const std::filesystem::path& path, const Probe& probe) {
  throw Error(
      fmt::format("{} is compressed with {}; unpack it first ({})", to_utf8(path), probe.format, probe.unpacker));
}

// The first probe that matches decides.
constexpr auto kProbes = std::to_array<Probe>({
    {"EVF\t\r\n\xFF"sv, "E01", open_with<open_ewf>},
    {"EVF2\r\n\x81"sv, "Ex01", open_with<open_ewf>},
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
    {"LVF\t\r\n\xFF"sv, "L01", refuse_logical},
    {"ADSEGMENTEDFILE"sv, "AD1", refuse_logical},
    {"\x1F\x8B\x08"sv, "gzip", refuse_packed, "gunzip"},
    {"\xFD\x37zXZ\0"sv, "xz", refuse_packed, "unxz"},
    {"BZh"sv, "bzip2", refuse_packed, "bunzip2"},
    {"\x28\xB5\x2F\xFD"sv, "zstd", refuse_packed, "unzstd"},
    {"\x04\x22\x4D\x18"sv, "lz4", refuse_packed, "unlz4"},
    {"PK\x03\x04"sv, "ZIP", refuse_packed, "unzip"},
    {"7z\xBC\xAF\x27\x1C"sv, "7-Zip", refuse_packed, "7z x"},
    {"Rar!\x1A\x07"sv, "RAR", refuse_packed, "unrar x"},
});

bool has_mark(const Image& file, const Probe& probe) {
  constexpr std::uint64_t kFooterBytes = 512;
  Offset offset = 0;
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
  auto split = open_split(path);
  return split ? split : raw;
}

}  // namespace fatinspect
