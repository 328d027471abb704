// One disk of a chain: a format only says where each byte of its disk lies, and chain.cpp reads it.
#pragma once

#include <string>

#include "image/vdisk/disk_file.hpp"
#include "image/vdisk/field.hpp"

namespace fatinspect::vdisk {

class FileFinder;

/// No format allows more, and sums of offsets stay far from overflowing.
inline constexpr std::uint64_t kLargestDisk = bit(60);

enum class Codec { deflate, zlib, zstd };

/// A stretch of the disk, from the offset that was asked about, whose bytes all come from one place.
struct Piece {
  enum class Kind {
    inherited,  ///< from the parent, or zeros without one
    zeros,
    stored,
    compressed,
    lost,  ///< its table is damaged or cut off
  };
  struct Compression {
    Codec codec = Codec::deflate;
    std::uint64_t packed_bytes = 0;
    std::uint64_t least_bytes = 0;  ///< that it has to unpack to
    std::uint64_t most_bytes = 0;
    std::uint64_t skipped_bytes = 0;  ///< of the unpacked ones, before the piece
  };

  Kind kind = Kind::lost;
  std::uint64_t length = 0;  ///< may reach past the end of the disk
  const DiskFile* file = nullptr;
  Offset file_offset = 0;
  Compression compression = {};
};

enum class Format { raw, qcow, vhd, vhdx, vmdk };

struct ParentLink {
  std::vector<std::string> names;       ///< paths on the machine that wrote the child, the best first
  std::optional<Format> format;         ///< absent if its content has to tell
  std::vector<std::string> identities;  ///< the parent has to have one of them, if there are any
};

struct LayerInfo {
  std::uint64_t size = 0;
  std::optional<std::uint32_t> sector_size;  ///< if it is not 512
  std::vector<std::string> identities;       ///< by which a child may know it
  std::optional<ParentLink> parent;
  std::vector<std::filesystem::path> more_files;
  std::vector<std::pair<std::string, std::string>> details;
  std::vector<std::string> warnings;
};

class Layer {
 public:
  virtual ~Layer() = default;

  [[nodiscard]] const LayerInfo& info() const { return info_; }

  /// `offset` is below the size. The piece is never empty.
  [[nodiscard]] virtual Piece locate(Offset offset) const = 0;

 protected:
  LayerInfo info_;
};

/// Each throws Error with the cause.
[[nodiscard]] std::unique_ptr<Layer> open_qcow(DiskFile file, const FileFinder& finder);
[[nodiscard]] std::unique_ptr<Layer> open_vhd(DiskFile file);
[[nodiscard]] std::unique_ptr<Layer> open_vhdx(DiskFile file);
[[nodiscard]] std::unique_ptr<Layer> open_vmdk(const DiskFile& file, const FileFinder& finder);

/// How many entries of `width` bytes at the start of `entries` are all zeros.
[[nodiscard]] inline std::uint64_t count_empty(Bytes entries, std::size_t width) {
  if (is_zero(entries)) return entries.size() / width;
  const auto first = std::ranges::find_if(entries, [](std::uint8_t byte) { return byte != 0; });
  return static_cast<std::uint64_t>(first - entries.begin()) / width;
}

enum class BitOrder { lowest_first, highest_first };

struct BitRun {
  bool is_set = false;
  std::uint64_t count = 0;
};

/// The bits like bit `first` that follow on from it. `bitmap` holds that bit.
[[nodiscard]] inline BitRun run_of_bits(Bytes bitmap, std::uint64_t first, BitOrder order) {
  const auto is_set = [&](std::uint64_t index) {
    return (bitmap[index / 8] & bit(order == BitOrder::lowest_first ? index % 8 : 7 - index % 8)) != 0;
  };
  const bool value = is_set(first);
  const std::uint8_t whole_byte = value ? 0xFF : 0;
  std::uint64_t end = first + 1;
  while (end < bitmap.size() * 8 && is_set(end) == value)
    end += end % 8 == 0 && bitmap[end / 8] == whole_byte ? 8U : 1U;
  return {value, end - first};
}

}  // namespace fatinspect::vdisk
