// The master boot record and its chain of extended boot records.
#pragma once

#include <array>

#include "partition/table.hpp"

namespace fatinspect::partition {

inline constexpr std::size_t kMbrBytes = 512;

struct MbrEntry {
  std::uint8_t flag = 0;
  std::uint8_t type = 0;
  std::uint32_t start = 0;  ///< relative to a base that depends on the table
  std::uint32_t count = 0;
  Offset offset = 0;

  // Linux, too, goes by the size: an entry of type 0 may still be a partition.
  [[nodiscard]] bool is_used() const { return count != 0; }
  [[nodiscard]] bool is_extended() const { return is_used() && (type == 0x05 || type == 0x0F || type == 0x85); }
  [[nodiscard]] bool is_protective() const { return type == 0xEE; }
};

struct Mbr {
  std::array<MbrEntry, 4> entries;
  std::uint32_t disk_id = 0;
  bool has_mark = false;

  [[nodiscard]] bool has_valid_flags() const;
};

[[nodiscard]] Mbr read_mbr(const Image& image, Offset offset);

/// Adds the primary and the logical partitions, and the EBRs, to `table`.
void add_mbr_partitions(const Image& image, const Mbr& mbr, PartitionTable& table);

[[nodiscard]] Structure annotate_mbr(const Image& image, const PartitionTable& table, const TableArea& area);

}  // namespace fatinspect::partition
