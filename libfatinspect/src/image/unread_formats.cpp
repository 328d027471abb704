// Formats that are recognised but not read. Taken for raw images, they would give wrong bytes.
#include <fmt/core.h>

#include <array>

#include "fatinspect/text.hpp"
#include "image/containers.hpp"
#include "image/inflate.hpp"
#include "image/part_file.hpp"

namespace fatinspect::unread {
namespace {

using namespace std::string_view_literals;

constexpr std::uint64_t kHeadBytes = 512;

// A mark of two or three bytes can start a raw image whose first sector was overwritten, so more has to agree.

bool is_savedskf(const Image& file) {
  constexpr HeaderSlot kSectorBytes{4, 2};
  constexpr HeaderSlot kFatCount{10, 1};
  constexpr std::array<std::uint64_t, 4> kFloppySectors{128, 256, 512, 1024};
  const Buffer head = file.read({0, kHeadBytes});
  return std::ranges::count(kFloppySectors, kSectorBytes.little(head)) != 0 && kFatCount.little(head) <= 2;
}

bool is_teledisk(const Image& file) {
  constexpr HeaderSlot kVersion{4, 1};  // in tenths, from 1.0 to 2.1
  constexpr HeaderSlot kSides{9, 1};
  const Buffer head = file.read({0, kHeadBytes});
  return kVersion.little(head) >= 10 && kVersion.little(head) <= 21 && kSides.little(head) <= 2;
}

/// Its header states the lengths of the two parts that follow it.
bool is_disk_copy(const Image& file) {
  constexpr HeaderSlot kDataBytes{0x40, 4};
  constexpr HeaderSlot kTagBytes{0x44, 4};
  constexpr HeaderSlot kMark{0x52, 2};
  const Buffer head = file.read({0, kHeadBytes});
  return kMark.big(head) == 0x0100 && kMark.end() + kDataBytes.big(head) + kTagBytes.big(head) == file.size();
}

/// A ZIP that names its volume in its first member, or in the comment at its end.
bool is_aff4(const Image& file) {
  const auto names_volume = [&](Offset offset) {
    const Buffer bytes = file.read({offset, kHeadBytes});
    return as_text(bytes).find("aff4:") != std::string_view::npos ||
           as_text(bytes).find("aff4%3A") != std::string_view::npos;
  };
  return names_volume(0) || names_volume(file.size() - std::min(file.size(), kHeadBytes));
}

bool is_old_encrypted_dmg(const Image& file) {
  constexpr std::string_view kMark = "cdsaencr";
  return file.size() >= kMark.size() && holds(file.read({file.size() - kMark.size(), kMark.size()}), 0, kMark);
}

bool starts_with_zlib_block(const Image& file) {
  constexpr std::size_t kRoom = std::size_t{2} << 20;  // twice a block of hdiutil's
  Buffer inflated(kRoom);
  return inflate_block(file.read({0, kRoom}), inflated, DeflateWrapper::zlib).has_value();
}

struct Format {
  std::string_view mark;  ///< at the start of the file
  std::string_view what;
  std::string_view advice;
  bool (*confirm)(const Image& file) = nullptr;
};

constexpr std::string_view kHoldsFiles = "it holds files, not a disk";
constexpr std::string_view kHdiutil = "convert it first (hdiutil convert -format UDTO)";
constexpr std::string_view kQemu = "convert it first (qemu-img convert -O raw)";
constexpr std::string_view kLibDsk = "convert it first (dsktrans -otype raw, of LibDsk)";
constexpr std::string_view kDeark = "convert it first (deark)";

// The first that matches decides.
constexpr auto kFormats = std::to_array<Format>({
    {"EVF2\r\n\x81"sv, "an Ex01 image", "convert it first (ewfexport of a recent libewf, or EnCase)"},
    {"LVF\t\r\n\xFF"sv, "a logical evidence file (L01)", kHoldsFiles},
    {"LEF2\r\n\x81"sv, "a logical evidence file (Lx01)", kHoldsFiles},
    {"ADSEGMENTEDFILE"sv, "a logical evidence file (AD1)", kHoldsFiles},
    {"ADCRYPT\0"sv, "an image with AD encryption", "decrypt it first (FTK Imager)"},
    {"AFF10\r\n\0"sv, "an AFF image", "convert it first (affconvert -r)"},
    {"PK\x03\x04"sv, "an AFF4 image", "export its disk first (aff4imager --export)", is_aff4},
    {"\x3A\xFF\x26\xED"sv, "an Android sparse image", "convert it first (simg2img)"},
    {"UF2\nWQ]\x9E"sv, "a UF2 flash image", "convert it first (uf2conv.py --convert)"},
    {"partclone-image"sv, "a Partclone image", "convert it first (partclone.restore --restore_raw_file)"},
    {"encrcdsa"sv, "an encrypted DMG", kHdiutil},
    {""sv, "an encrypted DMG", kHdiutil, is_old_encrypted_dmg},
    {"sprs\0\0\0"sv, "an Apple sparse image", kHdiutil},
    {""sv, "a Disk Copy 4.2 image", kHdiutil, is_disk_copy},
    {"x"sv, "zlib data, such as a DMG that is split or cut short",
     "join its parts, as the table of its blocks is at the end", starts_with_zlib_block},
    {"QED\0"sv, "a QED disk", kQemu},
    {"WithoutFreeSpace"sv, "a Parallels disk", kQemu},
    {"WithouFreSpacExt"sv, "a Parallels disk", kQemu},
    {"Bochs Virtual HD Image"sv, "a Bochs disk", kQemu},
    {"\xAA\x58"sv, "a SaveDskF floppy image", kDeark, is_savedskf},
    {"\xAA\x59"sv, "a SaveDskF floppy image", kDeark, is_savedskf},
    {"\xAA\x5A"sv, "a SaveDskF floppy image", kDeark, is_savedskf},
    {"IMD "sv, "an ImageDisk floppy image", kLibDsk},
    {"TD\0"sv, "a Teledisk floppy image", kLibDsk, is_teledisk},
    {"td\0"sv, "a Teledisk floppy image", kLibDsk, is_teledisk},
    {"MV - CPC"sv, "a CPCEMU floppy image", kLibDsk},
    {"EXTENDED CPC DSK"sv, "a CPCEMU floppy image", kLibDsk},
    {"HXCPICFE"sv, "an HFE floppy image", "convert it first (hxcfe)"},
    {"MComprHD"sv, "a CHD image", "convert it first (chdman extracthd)"},
    {"\x1F\x8B\x08"sv, "compressed with gzip", "unpack it first (gunzip)"},
    {"\xFD\x37zXZ\0"sv, "compressed with xz", "unpack it first (unxz)"},
    {"BZh"sv, "compressed with bzip2", "unpack it first (bunzip2)"},
    {"\x28\xB5\x2F\xFD"sv, "compressed with zstd", "unpack it first (unzstd)"},
    {"\x04\x22\x4D\x18"sv, "compressed with lz4", "unpack it first (unlz4)"},
    {"PK\x03\x04"sv, "compressed with ZIP", "unpack it first (unzip)"},
    {"7z\xBC\xAF\x27\x1C"sv, "compressed with 7-Zip", "unpack it first (7z x)"},
    {"Rar!\x1A\x07"sv, "compressed with RAR", "unpack it first (unrar x)"},
});

}  // namespace
}  // namespace fatinspect::unread

void fatinspect::refuse_unread_format(const Image& file, const std::filesystem::path& path) {
  const Buffer head = file.read({0, std::min(file.size(), unread::kHeadBytes)});
  for (const unread::Format& format : unread::kFormats) {
    if (holds(head, 0, format.mark) && (format.confirm == nullptr || format.confirm(file)))
      throw Error(fmt::format("{} is {}; {}", to_utf8(path), format.what, format.advice));
  }
}
