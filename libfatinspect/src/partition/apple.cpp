#include "partition/apple.hpp"

#include <bit>

#include "base/findings.hpp"
#include "base/limits.hpp"
#include "structure/fields.hpp"

namespace fatinspect::partition {
namespace {

constexpr std::uint32_t kAppleRecordBytes = 512;

// The names are those of Inside Macintosh. Numbers are big-endian.
constexpr FieldSpec kSbBlkSize{"sbBlkSize", 2, 2};
constexpr FieldSpec kPmMapBlkCnt{"pmMapBlkCnt", 4, 4};
constexpr FieldSpec kPmPyPartStart{"pmPyPartStart", 8, 4};
constexpr FieldSpec kPmPartBlkCnt{"pmPartBlkCnt", 12, 4};
constexpr FieldSpec kPmPartName{"pmPartName", 16, 32, FieldKind::text};
constexpr FieldSpec kPmParType{"pmParType", 48, 32, FieldKind::text};

bool is_apple_entry(Bytes record) { return holds(record, 0, "PM"); }

/// The map does not say which script its names are in, so only ASCII is shown.
std::string apple_text(Bytes entry, const FieldSpec& field) {
  constexpr std::uint8_t kFirstBeyondAscii = 0x80;
  std::string text;
  for (const std::uint8_t byte : bytes_of(entry, field)) {
    if (byte == 0) break;
    if (byte < kFirstBeyondAscii) {
      text += static_cast<char>(byte);
    } else {
      text += "\uFFFD";
    }
  }
  return text;
}

/// A CD states blocks of 2048 bytes, and yet its map may count in 512.
std::optional<std::uint32_t> apple_block_size(const Image& image) {
  const Buffer first = image.read({0, kAppleRecordBytes});
  if (!holds(first, 0, "ER")) return {};
  const auto stated = static_cast<std::uint32_t>(big_endian(bytes_of(first, kSbBlkSize)));
  for (const std::uint32_t size : {kAppleRecordBytes, stated}) {
    const bool is_possible = size >= kAppleRecordBytes && std::has_single_bit(size);
    if (is_possible && is_apple_entry(image.read({size, kAppleRecordBytes}))) return size;
  }
  return {};
}

void add_apple_entry(PartitionTable& table, unsigned number, Bytes entry) {
  const Sector start{big_endian(bytes_of(entry, kPmPyPartStart))};
  const std::uint64_t count = big_endian(bytes_of(entry, kPmPartBlkCnt));
  const Extent extent = extent_of(start, count, table.sector_size);
  const std::string type = apple_text(entry, kPmParType);
  if (count == 0 || type == "Apple_Free") return;
  if (type == "Apple_partition_map" && start.number == 1) {
    table.areas.front().extent.length = std::max(table.areas.front().extent.length, extent.end());
    return;
  }
  table.partitions.push_back({.number = number,
                              .start = start,
                              .sector_count = count,
                              .extent = extent,
                              .entry_offset = Offset{number} * table.sector_size,
                              .type = type,
                              .type_name = type,
                              .name = apple_text(entry, kPmPartName)});
}

}  // namespace

std::optional<PartitionTable> read_apple_map(const Image& image) {
  const auto block_size = apple_block_size(image);
  if (!block_size) return {};
  PartitionTable table{.scheme = PartitionTable::Scheme::apple, .sector_size = *block_size};
  table.areas.push_back({TableArea::Kind::apple_map, {0, *block_size}});
  const std::uint64_t count = big_endian(bytes_of(image.read({*block_size, kAppleRecordBytes}), kPmMapBlkCnt));
  for (unsigned number = 1; number <= count; ++number) {
    const Extent block = extent_of(Sector{number}, 1, *block_size);
    const Buffer entry = image.read({block.offset, kAppleRecordBytes});
    if (number > limits::kMbrPartitions) {
      table.findings.push_back(finding("table_limit", {block.offset},
                                       "the Apple partition map goes on beyond {} entries", limits::kMbrPartitions));
      break;
    }
    if (!is_apple_entry(entry)) {
      table.findings.push_back(finding("table_incomplete", {block.offset},
                                       "the Apple partition map counts {} entries, but ends after {}", count,
                                       number - 1));
      break;
    }
    table.areas.front().extent.length = std::max(table.areas.front().extent.length, block.end());
    add_apple_entry(table, number, entry);
  }
  return table;
}

}  // namespace fatinspect::partition
