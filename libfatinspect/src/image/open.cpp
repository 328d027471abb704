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

struct Packing {
  std::string_view magic;
  std::string_view name;
  std::string_view unpacker;
};

constexpr std::array kPackings{
    Packing{"\x1F\x8B\x08"sv, "gzip", "gunzip"},
    Packing{"\xFD\x37zXZ\0"sv, "xz", "unxz"},
    Packing{"BZh"sv, "bzip2", "bunzip2"},
    Packing{"\x28\xB5\x2F\xFD"sv, "zstd", "unzstd"},
    Packing{"\x04\x22\x4D\x18"sv, "lz4", "unlz4"},
    Packing{"PK\x03\x04"sv, "ZIP", "unzip"},
    Packing{"7z\xBC\xAF\x27\x1C"sv, "7-Zip", "7z x"},
    Packing{"Rar!\x1A\x07"sv, "RAR", "unrar x"},
};

}  // namespace

Error missing_feature(std::string_view feature, const std::filesystem::path& path) {
  return Error(fmt::format("this build lacks the feature '{}', which {} needs; convert it to a raw image", feature,
                           to_utf8(path)));
}

std::shared_ptr<const Image> open_image(const std::filesystem::path& path) {
  auto raw = open_raw(path);
  if (raw->info().sector_size) return raw;
  const Buffer head = raw->read({0, 32});
  if (holds(head, 0, "EVF\t\r\n\xFF") || holds(head, 0, "EVF2\r\n\x81")) return open_ewf(path);
  if (holds(head, 0, "vhdxfile")) return open_vhd(path, "VHDX");
  if (holds(head, 0, "KDMV") || holds(head, 0, "COWD") || holds(head, 0, "# Disk DescriptorFile"))
    return open_vmdk(path);
  if (holds(head, 0, "QFI\xFB")) return open_qcow(path);
  // A fixed VHD is the raw disk and a footer, so without the library it can still be read as it is.
  const bool has_footer = raw->size() > 512 && holds(raw->read({raw->size() - 512, 8}), 0, "conectix");
  if (holds(head, 0, "conectix") || (has_footer && FATINSPECT_HAS_VHDI != 0)) return open_vhd(path, "VHD");
  if (holds(head, 0, "LVF\t\r\n\xFF") || holds(head, 0, "ADSEGMENTEDFILE"))
    throw Error(to_utf8(path) + " is a logical evidence file: it holds files, not a disk");
  for (const Packing& packing : kPackings) {
    if (holds(head, 0, packing.magic)) {
      throw Error(
          fmt::format("{} is compressed with {}; unpack it first ({})", to_utf8(path), packing.name, packing.unpacker));
    }
  }
  auto split = open_split(path);
  return split ? split : raw;
}

}  // namespace fatinspect
