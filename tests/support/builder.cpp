#include "support/builder.hpp"

#include <zlib.h>

#include <algorithm>
#include <bit>

namespace fatinspect::test {
namespace {

template <typename Sum>
Sum mix(Sum sum, unsigned byte) {
  return static_cast<Sum>(std::rotr(sum, 1) + (byte & 0xFF));
}

std::uint32_t divide_up(std::uint64_t count, std::uint64_t unit) {
  return static_cast<std::uint32_t>((count + unit - 1) / unit);
}

std::uint64_t size_of(const File& file) { return file.size.value_or(file.data.size()); }
std::uint32_t first_of(const File& file) { return file.clusters.empty() ? 0 : file.clusters.front(); }

Buffer fat_slots(const File& file) {
  const std::size_t parts = divide_up(file.long_name.size(), 13);
  RawImage slots{Buffer((parts + 1) * 32)};
  std::uint8_t checksum = 0;
  for (const char byte : file.name) checksum = mix(checksum, static_cast<std::uint8_t>(byte));
  std::u16string padded = file.long_name + u'\0';
  padded.resize(parts * 13, 0xFFFF);
  for (std::size_t part = 0; part < parts; ++part) {
    const Offset slot = (parts - 1 - part) * 32;
    slots.put_number(slot, 1, file.deleted ? 0xE5 : (part + 1) | (part + 1 == parts ? 0x40U : 0U));
    slots.put_number(slot + 11, 3, 0x0FU | unsigned{checksum} << 16);
    for (std::size_t unit = 0; unit < 13; ++unit) {
      slots.put_number(slot + 2 * unit + (unit < 5 ? 1 : unit < 11 ? 4 : 6), 2, padded[part * 13 + unit]);
    }
  }
  const Offset slot = parts * 32;
  slots.put(slot, file.name);
  if (file.deleted) slots.put_number(slot, 1, 0xE5);
  slots.put_number(slot + 11, 1, file.attributes);
  slots.put_number(slot + 14, 4, file.time);
  slots.put_number(slot + 18, 2, file.time >> 16);
  slots.put_number(slot + 20, 2, first_of(file) >> 16);
  slots.put_number(slot + 22, 4, file.time);
  slots.put_number(slot + 26, 2, first_of(file));
  slots.put_number(slot + 28, 4, (file.attributes & 0x10) != 0 ? 0 : size_of(file));
  return slots.bytes;
}

std::uint16_t set_checksum(Bytes set) {
  std::uint16_t sum = 0;
  for (std::size_t at = 0; at < set.size(); ++at) sum = at == 2 || at == 3 ? sum : mix(sum, set[at]);
  return sum;
}

/// The test table folds a to z, and the Cyrillic letter zhe.
char16_t upper(char16_t unit) {
  return (unit >= 'a' && unit <= 'z') || unit == u'ж' ? static_cast<char16_t>(unit - 32) : unit;
}

Buffer exfat_slots(const File& file) {
  const std::u16string name =
      file.long_name.empty() ? std::u16string{file.name.begin(), file.name.end()} : file.long_name;
  const std::size_t parts = divide_up(name.size(), 15);
  RawImage set{Buffer((parts + 2) * 32)};
  set.put_number(0, 2, 0x85 | (parts + 1) << 8);
  set.put_number(4, 2, file.attributes);
  for (const Offset field : {8U, 12U, 16U}) set.put_number(field, 4, file.time);
  std::uint16_t hash = 0;
  for (const char16_t unit : name) hash = mix(mix(hash, upper(unit)), upper(unit) >> 8U);
  set.put_number(32, 4, 0xC0U | (file.contiguous ? 3U : 1U) << 8 | name.size() << 24);
  set.put_number(36, 2, hash);
  set.put_number(40, 8, file.valid_size.value_or(size_of(file)));
  set.put_number(52, 4, first_of(file));
  set.put_number(56, 8, size_of(file));
  for (std::size_t unit = 0; unit < name.size(); ++unit) {
    set.put_number(64 + unit / 15 * 32, 1, 0xC1);
    set.put_number(66 + unit / 15 * 32 + unit % 15 * 2, 2, name[unit]);
  }
  set.put_number(2, 2, set_checksum(set.bytes));
  for (std::size_t at = 0; file.deleted && at < set.bytes.size(); at += 32) set.bytes[at] &= 0x7F;
  return set.bytes;
}

}  // namespace

void RawImage::put(Offset offset, std::string_view text) {
  for (const char byte : text) bytes.at(offset++) = static_cast<std::uint8_t>(byte);
}

void RawImage::put(Offset offset, const Buffer& data) {
  std::ranges::copy(data, &bytes.at(offset + data.size() - 1) + 1 - data.size());
}

void RawImage::put_number(Offset offset, std::size_t size, std::uint64_t value) {
  for (std::size_t index = 0; index < size; ++index)
    bytes.at(offset + index) = static_cast<std::uint8_t>(value >> (8 * index));
}

void RawImage::fill(Extent extent, std::uint8_t byte) { put(extent.offset, Buffer(extent.length, byte)); }

Disk RawImage::disk(const DiskOptions& options) const { return Disk{image_from_bytes(bytes), options}; }

Volume RawImage::open(const VolumeOptions& options) const { return disk({.volume = options}).open(); }

VolumeBuilder::VolumeBuilder(const Shape& shape) : shape_(shape) {
  const FatType type = shape.type;
  if (shape.clusters == 0) shape_.clusters = type == FatType::fat16 ? 4200 : 1000;
  if (type == FatType::exfat) shape_.fats = 1;
  if (type == FatType::exfat || type == FatType::fat32) shape_.root_entries = 0;
  reserved_ = type == FatType::exfat ? 24 : type == FatType::fat32 ? 32 : 1;
  const unsigned bits = type == FatType::fat12 ? 12 : type == FatType::fat16 ? 16 : 32;
  fat_sectors_ = divide_up(Offset{shape_.clusters + 2} * bits, Offset{shape.sector_bytes} * 8);
  data_ =
      fat(shape_.fats) + Offset{divide_up(Offset{shape_.root_entries} * 32, shape.sector_bytes)} * shape.sector_bytes;
  bytes.resize(at(shape_.clusters + 2) + Offset{shape.spare_sectors} * shape.sector_bytes);

  link(0, (end_mark() & ~0xFFU) | shape.media).link(1, end_mark());
  directories_.push_back({0, shape_.root_entries == 0 ? Clusters{shape.root_cluster} : Clusters{}});
  chain(directories_[0].clusters);
  type == FatType::exfat ? format_exfat(bytes.size() / shape.sector_bytes)
                         : format_fat(bytes.size() / shape.sector_bytes);
  seal_boot();
}

void VolumeBuilder::format_fat(std::uint64_t sectors) {
  const bool fat32 = shape_.type == FatType::fat32;
  put(0, "\xEB\x3C\x90TESTTOOL");
  put_number(11, 2, shape_.sector_bytes);
  put_number(13, 1, shape_.cluster_sectors);
  put_number(14, 2, reserved_);
  put_number(16, 1, shape_.fats);
  put_number(17, 2, shape_.root_entries);
  put_number(sectors > 0xFFFF ? 32 : 19, sectors > 0xFFFF ? 4 : 2, sectors);
  put_number(21, 1, shape_.media);
  put_number(fat32 ? 36 : 22, fat32 ? 4 : 2, fat_sectors_);
  put(fat32 ? 66 : 38, "\x29\x78\x56\x34\x12NO NAME    FAT     ");
  if (shape_.sector_bytes >= 512) put_number(510, 2, 0xAA55);
  if (!fat32) return;
  put_number(44, 4, shape_.root_cluster);
  put_number(48, 4, 6U << 16 | 1U);
  put(shape_.sector_bytes, "RRaA");
  put(shape_.sector_bytes + 484, "rrAa\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF");
  put_number(shape_.sector_bytes + 510, 2, 0xAA55);
}

void VolumeBuilder::format_exfat(std::uint64_t sectors) {
  put(0,
      "\xEB\x76\x90"
      "EXFAT   ");
  put_number(72, 8, sectors);
  put_number(80, 4, reserved_);
  put_number(84, 4, fat_sectors_);
  put_number(88, 4, data_ / shape_.sector_bytes);
  put_number(92, 4, shape_.clusters);
  put_number(96, 4, 2);
  put_number(100, 6, 0x0100'12345678);
  put_number(108, 1, static_cast<unsigned>(std::countr_zero(shape_.sector_bytes)));
  put_number(109, 1, static_cast<unsigned>(std::countr_zero(shape_.cluster_sectors)));
  put_number(110, 1, 1);
  put_number(510, 2, 0xAA55);
  for (Offset sector = 1; sector <= 8; ++sector) put_number((sector + 1) * shape_.sector_bytes - 2, 2, 0xAA55);
  chain({3}).chain({4});

  std::u16string table;
  for (char16_t unit = 0; unit < 128; ++unit) table += upper(unit);
  table += {0xFFFF, u'ж' - 128, upper(u'ж'), 0xFFFF, 0xFFFF - u'ж'};
  std::uint32_t checksum = 0;
  for (std::size_t index = 0; index < table.size(); ++index) {
    put_number(at(4) + 2 * index, 2, table[index]);
    checksum = mix(mix(checksum, table[index]), table[index] >> 8U);
  }
  RawImage slots{Buffer(64)};
  slots.put_number(0, 1, 0x81);
  slots.put_number(20, 8, 3 | Offset{divide_up(shape_.clusters, 8)} << 32);
  slots.put_number(32, 8, 0x82 | Offset{checksum} << 32);
  slots.put_number(52, 8, 4 | Offset{table.size() * 2} << 32);
  put_slots(0, slots.bytes, 0);
}

void VolumeBuilder::seal_boot() {
  const std::size_t size = shape_.sector_bytes;
  if (shape_.type == FatType::fat32) std::copy_n(bytes.data(), 2 * size, &bytes[6 * size]);
  if (shape_.type != FatType::exfat) return;
  std::uint32_t sum = 0;
  for (std::size_t index = 0; index < 11 * size; ++index)
    sum = index == 106 || index == 107 || index == 112 ? sum : mix(sum, bytes[index]);
  for (Offset offset = 11 * size; offset < 12 * size; offset += 4) put_number(offset, 4, sum);
  std::copy_n(bytes.data(), 12 * size, &bytes[12 * size]);
}

void VolumeBuilder::seal_set(Offset set) {
  put_number(set + 2, 2, set_checksum(Bytes{bytes}.subspan(set, (std::size_t{bytes[set + 1]} + 1) * 32)));
}

std::uint32_t VolumeBuilder::end_mark() const {
  return std::array{0xFFFU, 0xFFFFU, 0x0FFFFFFFU, 0xFFFFFFFFU}[static_cast<std::size_t>(shape_.type)];
}

VolumeBuilder& VolumeBuilder::link(std::uint32_t from, std::uint32_t to, std::optional<unsigned> copy) {
  for (unsigned each = copy.value_or(0); each < (copy ? *copy + 1 : shape_.fats); ++each) {
    if (shape_.type == FatType::fat12) {
      const Offset offset = fat(each) + from * 3 / 2;
      put_number(offset, 2, from % 2 == 0 ? (bytes[offset + 1] & 0xF0U) << 8 | to : (bytes[offset] & 0x0FU) | to << 4);
    } else {
      const std::size_t width = shape_.type == FatType::fat16 ? 2 : 4;
      put_number(fat(each) + from * width, width, to);
    }
  }
  return *this;
}

VolumeBuilder& VolumeBuilder::chain(const Clusters& clusters) {
  for (std::size_t index = 0; index < clusters.size(); ++index) {
    link(clusters[index], index + 1 < clusters.size() ? clusters[index + 1] : end_mark());
    set_bit(clusters[index], true);
  }
  return *this;
}

VolumeBuilder& VolumeBuilder::mark_bad(std::uint32_t cluster) {
  set_bit(cluster, true);
  return link(cluster, end_mark() - 8);
}

void VolumeBuilder::set_bit(std::uint32_t cluster, bool used) {
  if (shape_.type != FatType::exfat) return;
  std::uint8_t& byte = bytes.at(at(3) + (cluster - 2) / 8);
  const unsigned bit = 1U << (cluster - 2) % 8;
  byte = static_cast<std::uint8_t>(used ? byte | bit : byte & ~bit);
}

void VolumeBuilder::write(const Clusters& clusters, std::string_view data) {
  for (const std::uint32_t cluster : clusters) {
    put(at(cluster), data.substr(0, cluster_bytes()));
    data.remove_prefix(std::min<std::size_t>(data.size(), cluster_bytes()));
  }
}

Offset VolumeBuilder::add(const File& file) {
  const bool exfat = shape_.type == FatType::exfat;
  write(file.clusters, file.data);
  // exFAT drivers leave a deleted file's chain in the FAT.
  if (!file.contiguous && (exfat || !file.deleted)) chain(file.clusters);
  for (const std::uint32_t cluster : file.clusters) set_bit(cluster, !file.deleted);
  const Buffer slots = exfat ? exfat_slots(file) : fat_slots(file);
  return put_slots(file.parent, slots, exfat ? 0 : slots.size() / 32 - 1);
}

Offset VolumeBuilder::add_directory(File directory) {
  directory.attributes = 0x10;
  directory.data.assign(directory.clusters.size() * cluster_bytes(), '\0');
  const Offset entry = add(directory);
  const std::uint32_t first = directory.clusters.front();
  std::erase_if(directories_, [&](const Directory& known) { return known.first == first; });
  directories_.push_back({first, directory.clusters});
  if (shape_.type != FatType::exfat) {
    put_slots(first,
              fat_slots({.name = ".          ", .clusters = {first}, .attributes = 0x10, .time = directory.time}), 0);
    put_slots(
        first,
        fat_slots({.name = "..         ", .clusters = {directory.parent}, .attributes = 0x10, .time = directory.time}),
        0);
  }
  return entry;
}

void VolumeBuilder::skip_slots(std::uint32_t directory, std::size_t count) { directory_at(directory).used += count; }

VolumeBuilder::Directory& VolumeBuilder::directory_at(std::uint32_t first) {
  return *std::ranges::find(directories_, first, &Directory::first);
}

Offset VolumeBuilder::put_slots(std::uint32_t directory, const Buffer& slots, std::size_t own) {
  Directory& target = directory_at(directory);
  Offset own_offset = 0;
  for (std::size_t index = 0; index < slots.size() / 32; ++index) {
    const Offset position = 32 * target.used++;
    const Offset offset = target.clusters.empty()
                              ? fat(shape_.fats) + position
                              : at(target.clusters.at(position / cluster_bytes())) + position % cluster_bytes();
    std::copy_n(&slots[index * 32], 32, &bytes.at(offset));
    if (index == own) own_offset = offset;
  }
  return own_offset;
}

void put_mbr(RawImage& image, Offset offset, const std::vector<MbrRow>& rows) {
  image.put_number(offset + 510, 2, 0xAA55);
  offset += 446;
  for (const MbrRow& row : rows) {
    image.put_number(offset + 4, 1, row.type);
    image.put_number(offset + 8, 8, row.start | Offset{row.count} << 32);
    offset += 16;
  }
}

void put_gpt(RawImage& image, std::uint32_t sector_bytes, const std::vector<MbrRow>& rows) {
  const auto crc = [](const Buffer& data) { return crc32_z(0, data.data(), data.size()); };
  const std::uint64_t last = image.bytes.size() / sector_bytes - 1;
  put_mbr(image, 0, {{0xEE, 1, static_cast<std::uint32_t>(last)}});
  RawImage entries{Buffer(std::size_t{128} * 128)};
  for (std::size_t index = 0; index < rows.size(); ++index) {
    entries.put(index * 128, "\xA2\xA0\xD0\xEB\xE5\xB9\x33\x44\x87\xC0\x68\xB6\xB7\x26\x99\xC7");
    entries.put_number(index * 128 + 32, 8, rows[index].start);
    entries.put_number(index * 128 + 40, 8, rows[index].start + rows[index].count - 1);
    entries.put_number(index * 128 + 56, 2, u'数');
  }
  for (const bool backup : {false, true}) {
    const std::uint64_t array = backup ? last - entries.bytes.size() / sector_bytes : 2;
    RawImage header{Buffer(92)};
    header.put(0, "EFI PART");
    header.put_number(8, 8, 0x10000 | Offset{92} << 32);
    header.put_number(24, 8, backup ? last : 1);
    header.put_number(32, 8, backup ? 1 : last);
    header.put_number(72, 8, array);
    header.put_number(80, 8, 128 | Offset{128} << 32);
    header.put_number(88, 4, crc(entries.bytes));
    header.put_number(16, 4, crc(header.bytes));
    image.put((backup ? last : 1) * sector_bytes, header.bytes);
    image.put(array * sector_bytes, entries.bytes);
  }
}

RawImage on_mbr_disk(const RawImage& volume) {
  constexpr Offset kMargin = Offset{64} * 512;
  RawImage disk{Buffer(volume.bytes.size() + 2 * kMargin)};
  disk.put(kMargin, volume.bytes);
  put_mbr(disk, 0, {{0x06, 64, static_cast<std::uint32_t>(volume.bytes.size() / 512)}});
  return disk;
}

}  // namespace fatinspect::test
