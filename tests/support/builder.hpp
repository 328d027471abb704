// Volumes built in memory. The offsets here are written out from the specifications, not taken from the library.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fatinspect/disk.hpp"

namespace fatinspect::test {

using Clusters = std::vector<std::uint32_t>;

/// Bytes with a few ways to change them.
struct RawImage {
  Buffer bytes;

  void put(Offset offset, std::string_view text);
  void put(Offset offset, const Buffer& data);
  void put_number(Offset offset, std::size_t size, std::uint64_t value);
  void fill(Extent extent, std::uint8_t byte);
  [[nodiscard]] Disk disk(const DiskOptions& options = {}) const;
  [[nodiscard]] Volume open(const VolumeOptions& options = {}) const;
};

struct Shape {
  FatType type = FatType::fat16;
  std::uint32_t clusters = 0;  ///< a small count that suits the type, if 0
  std::uint32_t sector_bytes = 512;
  std::uint32_t cluster_sectors = 1;
  std::uint32_t fats = 2;
  std::uint32_t root_entries = 512;
  std::uint32_t root_cluster = 2;
  std::uint32_t spare_sectors = 0;  ///< after the last cluster
  std::uint8_t media = 0xF8;
};

/// 2021-03-04T05:06:08, plus `seconds`, as a DOS date in the high word and a DOS time in the low.
[[nodiscard]] constexpr std::uint32_t stamp(std::uint32_t seconds = 0) {
  const std::uint32_t total = 5 * 3600 + 6 * 60 + 8 + seconds;
  return (41U << 9 | 3U << 5 | 4U) << 16 | total / 3600 << 11 | total / 60 % 60 << 5 | total % 60 / 2;
}

struct File {
  std::string name;  ///< on FAT, the eleven bytes of the short name
  std::u16string long_name;
  Clusters clusters;
  std::string data;
  std::optional<std::uint64_t> size;  ///< that of the data, unless given
  std::optional<std::uint64_t> valid_size;
  std::uint8_t attributes = 0x20;
  std::uint32_t parent = 0;  ///< the first cluster of its directory; 0 for the root
  bool deleted = false;
  bool contiguous = false;
  std::uint32_t time = stamp();
};

class VolumeBuilder : public RawImage {
 public:
  explicit VolumeBuilder(const Shape& shape = {});

  VolumeBuilder& link(std::uint32_t from, std::uint32_t to, std::optional<unsigned> copy = {});
  VolumeBuilder& chain(const Clusters& clusters);
  VolumeBuilder& mark_bad(std::uint32_t cluster);
  void set_bit(std::uint32_t cluster, bool used);

  /// Writes the entry, the data and, unless it is deleted, the allocation. Returns the offset of the entry's id.
  Offset add(const File& file);
  Offset add_directory(File directory);
  /// Leaves `count` slots of the directory as they are.
  void skip_slots(std::uint32_t directory, std::size_t count);
  void write(const Clusters& clusters, std::string_view data);

  /// Bring a checksum or a backup up to date after a change.
  void seal_set(Offset set);
  void seal_boot();

  [[nodiscard]] Offset at(std::uint32_t cluster) const { return data_ + Offset{cluster - 2} * cluster_bytes(); }
  [[nodiscard]] Offset fat(unsigned copy = 0) const {
    return (reserved_ + Offset{copy} * fat_sectors_) * shape_.sector_bytes;
  }
  [[nodiscard]] std::uint32_t cluster_bytes() const { return shape_.sector_bytes * shape_.cluster_sectors; }
  [[nodiscard]] std::uint32_t end_mark() const;

  /// On exFAT, the clusters below this hold the root directory, the bitmap and the up-case table.
  static constexpr std::uint32_t kFirstFreeOnExfat = 5;

 private:
  struct Directory {
    std::uint32_t first = 0;
    Clusters clusters;
    std::size_t used = 0;
  };

  void format_fat(std::uint64_t sectors);
  void format_exfat(std::uint64_t sectors);
  Offset put_slots(std::uint32_t directory, const Buffer& slots, std::size_t own);
  [[nodiscard]] Directory& directory_at(std::uint32_t first);

  Shape shape_;
  std::uint32_t reserved_ = 1;
  std::uint32_t fat_sectors_ = 0;
  Offset data_ = 0;
  std::vector<Directory> directories_;
};

struct MbrRow {
  std::uint8_t type = 0x06;
  std::uint32_t start = 0;
  std::uint32_t count = 0;
};

void put_mbr(RawImage& image, Offset offset, const std::vector<MbrRow>& rows);

/// A protective MBR and both copies of a GPT with 128 entries.
void put_gpt(RawImage& image, std::uint32_t sector_bytes, const std::vector<MbrRow>& rows);

/// `volume` as partition 1 from sector 64, with 64 spare sectors after it.
[[nodiscard]] RawImage on_mbr_disk(const RawImage& volume);

}  // namespace fatinspect::test
