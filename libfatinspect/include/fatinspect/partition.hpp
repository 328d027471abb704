// Partition tables.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "fatinspect/finding.hpp"
#include "fatinspect/types.hpp"

namespace fatinspect {

struct Partition {
  unsigned number = 0;  ///< as Linux numbers it
  Sector start;         ///< in the disk
  std::uint64_t sector_count = 0;
  Extent extent;
  Offset entry_offset = 0;  ///< where its table entry stands
  std::string type;         ///< "0x0C", a GUID, "DOS_FAT_32" or "GEM"
  std::string type_name;
  std::string name;  ///< in a GPT or Apple's map
  std::string guid;  ///< GPT only
  bool bootable = false;
  bool extended = false;          ///< holds logical partitions and no file system
  std::optional<std::string> fs;  ///< by content: "FAT32", "exFAT", "NTFS", ...
};

/// Sectors that hold the table itself.
struct TableArea {
  enum class Kind { mbr, ebr, gpt_header, gpt_entries, apple_map, atari_root };

  Kind kind = Kind::mbr;
  Extent extent;
  bool backup = false;
};

struct PartitionTable {
  enum class Scheme { none, mbr, gpt, apple, atari };

  Scheme scheme = Scheme::none;
  std::uint32_t sector_size = 512;
  std::string disk_id;
  std::vector<Partition> partitions;
  std::vector<TableArea> areas;
  std::vector<Extent> gaps;  ///< in neither a partition nor the table
  /// The file system that starts in the image's first sector, if one does.
  std::optional<std::string> fs;
  Findings findings;
};

}  // namespace fatinspect
