#include "partition/mbr.hpp"

#include <algorithm>
#include <deque>
#include <set>

#include "base/findings.hpp"
#include "base/limits.hpp"
#include "fatinspect/text.hpp"
#include "partition/type_names.hpp"
#include "structure/fields.hpp"

namespace fatinspect::partition {
namespace {

using enum FieldKind;

std::string describe_chs(std::uint64_t value) {
  const std::uint64_t cylinder = (value >> 16 & 0xFF) | (value >> 6 & 0x300);
  return fmt::format("cylinder {}, head {}, sector {}{}", cylinder, value & 0xFF, value >> 8 & 0x3F,
                     cylinder == 1023 ? " (at the limit of CHS)" : "");
}

std::string describe_flag(std::uint64_t value) {
  return value == 0x80 ? "active" : value == 0 ? "not active" : "invalid";
}

// The names are those of the UEFI specification's "Legacy MBR".
constexpr FieldSpec kBootCode{"BootCode", 0, 440, bytes, "code that the BIOS starts"};
constexpr FieldSpec kDiskId{"UniqueMBRDiskSignature", 440, 4, hex, "the disk's identifier"};
constexpr FieldSpec kUnknown{"Unknown", 444, 2, hex, "normally 0"};
constexpr FieldSpec kMark{"Signature", 510, 2, hex, "boot signature", describe_boot_mark};
constexpr std::array kHead{kBootCode, kDiskId, kUnknown};

constexpr FieldSpec kFlag{"BootIndicator", 0, 1, hex, "", describe_flag};
constexpr FieldSpec kFirstChs{"StartingCHS", 1, 3, hex, "", describe_chs};
constexpr FieldSpec kType{"OSType", 4, 1, hex, "partition type", mbr_type_name};
constexpr FieldSpec kLastChs{"EndingCHS", 5, 3, hex, "", describe_chs};
constexpr FieldSpec kStart{"StartingLBA", 8, 4, number, "first sector"};
constexpr FieldSpec kCount{"SizeInLBA", 12, 4, number, "sectors"};
constexpr std::array kMbrEntry{kFlag, kFirstChs, kType, kLastChs, kStart, kCount};

constexpr std::size_t entry_position(std::size_t index) { return kUnknown.end() + index * kCount.end(); }
static_assert(tiles(kHead, 0, entry_position(0)) && tiles(kMbrEntry, 0, 16) && entry_position(4) == kMark.offset);

void add_partition(PartitionTable& table, unsigned partition_number, const MbrEntry& entry, Sector base) {
  const Sector start{base.number + entry.start};
  table.partitions.push_back({.number = partition_number,
                              .start = start,
                              .sector_count = entry.count,
                              .extent = extent_of(start, entry.count, table.sector_size),
                              .entry_offset = entry.offset,
                              .type = fmt::format("0x{:02X}", entry.type),
                              .type_name = mbr_type_name(entry.type),
                              .bootable = entry.flag == 0x80,
                              .extended = entry.is_extended()});
}

class EbrWalk {
 public:
  EbrWalk(const Image& image, PartitionTable& table) : image_(image), table_(table) {}

  /// Links count from the start of the extended partition, and logical partitions from their own EBR.
  void follow(const MbrEntry& extended) {
    std::deque<std::pair<Sector, Offset>> links{{Sector{extended.start}, extended.offset}};
    for (; !links.empty(); links.pop_front()) {
      const auto [sector, link_offset] = links.front();
      if (seen_.size() > limits::kExtendedBootRecords || table_.partitions.size() > limits::kMbrPartitions) {
        table_.findings.push_back(finding("table_limit", {link_offset}, "the EBR chain goes on beyond {} entries",
                                          limits::kExtendedBootRecords));
        return;
      }
      const auto ebr = read_ebr(sector, link_offset);
      if (!ebr) continue;
      const auto used = std::ranges::count_if(ebr->entries, &MbrEntry::is_used);
      const auto onward = std::ranges::count_if(ebr->entries, &MbrEntry::is_extended);
      if (onward > 1 || used - onward > 1) {
        table_.findings.push_back(
            finding("ebr_extra_entries", {ebr->entries[0].offset},
                    "the EBR in sector {} holds {} partitions and {} links; some tools see one of each", sector.number,
                    used - onward, onward));
      }
      for (const MbrEntry& entry : ebr->entries) {
        if (entry.is_extended()) {
          links.emplace_back(Sector{std::uint64_t{extended.start} + entry.start}, entry.offset);
        } else if (entry.is_used()) {
          add_partition(table_, next_number_++, entry, sector);
        }
      }
    }
  }

 private:
  std::optional<Mbr> read_ebr(Sector sector, Offset link_offset) {
    const Extent extent = extent_of(sector, 1, table_.sector_size);
    const Mbr ebr = read_mbr(image_, extent.offset);
    const std::string_view fault = !seen_.insert(sector.number).second ? "loops back to"
                                   : extent.offset >= image_.size()    ? "leaves the image at"
                                   : !ebr.has_mark                     ? "finds no EBR in"
                                                                       : "";
    if (!fault.empty()) {
      table_.findings.push_back(
          finding("ebr_chain_broken", {link_offset}, "the EBR chain {} sector {}", fault, sector.number));
      return {};
    }
    table_.areas.push_back({TableArea::Kind::ebr, extent});
    return ebr;
  }

  const Image& image_;
  PartitionTable& table_;
  std::set<std::uint64_t> seen_{0};
  unsigned next_number_ = 5;
};

/// The sector of the disk at which an entry of the table in `area` points.
Sector target_of(const PartitionTable& table, const TableArea& area, const MbrEntry& entry) {
  if (area.kind == TableArea::Kind::mbr) return {entry.start};
  if (!entry.is_extended()) return {area.extent.offset / table.sector_size + entry.start};
  Sector base;
  for (const Partition& partition : table.partitions) {
    if (partition.extended && partition.extent.offset <= area.extent.offset) base = partition.start;
  }
  return {base.number + entry.start};
}

}  // namespace

bool Mbr::has_valid_flags() const {
  return std::ranges::all_of(entries, [](const MbrEntry& entry) { return entry.flag == 0 || entry.flag == 0x80; });
}

Mbr read_mbr(const Image& image, Offset offset) {
  const Buffer sector = image.read({offset, kMbrBytes});
  Mbr mbr{.disk_id = read<kDiskId>(sector), .has_mark = read<kMark>(sector) == kBootMark};
  for (std::size_t index = 0; index < mbr.entries.size(); ++index) {
    const Bytes entry = Bytes{sector}.subspan(entry_position(index));
    mbr.entries[index] = {read<kFlag>(entry), read<kType>(entry), read<kStart>(entry), read<kCount>(entry),
                          offset + entry_position(index)};
  }
  return mbr;
}

void add_mbr_partitions(const Image& image, const Mbr& mbr, PartitionTable& table) {
  for (unsigned index = 0; index < mbr.entries.size(); ++index) {
    if (mbr.entries[index].is_used()) add_partition(table, index + 1, mbr.entries[index], Sector{0});
  }
  EbrWalk walk{image, table};
  for (const MbrEntry& entry : mbr.entries) {
    if (entry.is_extended()) walk.follow(entry);
  }
}

Structure annotate_mbr(const Image& image, const PartitionTable& table, const TableArea& area) {
  const Offset offset = area.extent.offset;
  const Buffer sector = image.read({offset, kMbrBytes});
  const bool master = area.kind == TableArea::Kind::mbr;
  Annotator view{fmt::format("{}: disk sector {}", master ? "Master boot record (MBR)" : "Extended boot record (EBR)",
                             offset / table.sector_size),
                 offset, sector};
  if (master) {
    view.add(kHead);
  } else {
    view.add({"Unused", 0, entry_position(0), bytes, "an EBR has no use for boot code"});
  }
  const Mbr mbr = read_mbr(image, offset);
  for (std::size_t index = 0; index < mbr.entries.size(); ++index) {
    const MbrEntry& entry = mbr.entries[index];
    view.add(kMbrEntry, entry_position(index), fmt::format("Entry{}.", index + 1));
    if (!entry.is_used()) continue;
    const Sector start = target_of(table, area, entry);
    const Extent extent = extent_of(start, entry.count, table.sector_size);
    for (const FieldSpec& field : kMbrEntry) view[field].target = extent.offset;
    if (!master) view.remark(kStart, entry.is_extended() ? "from the extended partition's start" : "from this EBR");
    view.remark(kCount, format_size(extent.length));
    view.derive(fmt::format("entry {}", index + 1), start.number,
                fmt::format("disk sectors {} to {} + {} − 1 = {}, from byte {}", start.number, start.number,
                            entry.count, start.number + entry.count - 1, extent.offset));
  }
  view.add(kMark);
  return view.finish();
}

}  // namespace fatinspect::partition
