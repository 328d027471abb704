#include "partition/table.hpp"

#include <algorithm>

#include "base/findings.hpp"
#include "partition/apple.hpp"
#include "partition/atari.hpp"
#include "partition/gpt.hpp"
#include "partition/mbr.hpp"

namespace fatinspect::partition {
namespace {

using Scheme = PartitionTable::Scheme;

/// A disk moved between USB enclosures, or imaged from one, can have a table in another unit than its own.
std::vector<std::uint32_t> sector_sizes_to_try(const Image& image, std::optional<std::uint32_t> given) {
  if (given) return {*given};
  std::vector<std::uint32_t> sizes{image.info().sector_size.value_or(512)};
  for (const std::uint32_t size : {512U, 4096U, 2048U, 1024U}) {
    if (size != sizes.front()) sizes.push_back(size);
  }
  return sizes;
}

/// How well the entries, other than one that starts at sector 0, lead to something with this sector size.
std::size_t count_leads(const Image& image, const Mbr& mbr, std::uint32_t sector_size, const Probe& probe) {
  std::size_t leads = 0;
  for (const MbrEntry& entry : mbr.entries) {
    if (!entry.is_used() || entry.start == 0) continue;
    const Extent extent = extent_of(Sector{entry.start}, entry.count, sector_size);
    if (entry.is_extended()) {
      leads += read_mbr(image, extent.offset).has_mark ? 1U : 0U;
    } else if (const auto identity = probe(extent)) {
      leads += identity->confirmed ? 2U : 1U;
    }
  }
  return leads;
}

/// Boot code can look like a table, and a table can follow a stale BPB: go by where each reading leads.
bool mbr_holds(const Mbr& mbr, std::size_t leads, const std::optional<Identity>& volume) {
  if (leads > 0) return true;
  if (!mbr.has_mark || !mbr.has_valid_flags()) return false;
  if (!volume) return true;
  return std::ranges::any_of(mbr.entries, [&](const MbrEntry& entry) {
    return entry.is_used() && entry.type != 0 && (entry.start == 0 || !volume->confirmed);
  });
}

/// Apple's or Atari's table. Where sector 0 can be read in another way too, it has to lead to a file system.
std::optional<PartitionTable> read_other_table(const Image& image, bool has_rival, const Probe& probe) {
  auto table = read_apple_map(image);
  if (!table) table = read_atari_table(image);
  const auto leads_somewhere = [&](const Partition& partition) { return probe(partition.extent).has_value(); };
  if (table && has_rival && std::ranges::none_of(table->partitions, leads_somewhere)) return {};
  return table;
}

void note_gpt_surroundings(const Mbr& mbr, PartitionTable& table) {
  const auto protective = std::ranges::count_if(mbr.entries, &MbrEntry::is_protective);
  if (protective == 0) {
    table.findings.push_back(
        finding("gpt_unprotected", {0}, "the GPT has no protective MBR, so most systems ignore it"));
  } else if (std::ranges::count_if(mbr.entries, &MbrEntry::is_used) > protective) {
    table.findings.push_back(
        finding("gpt_hybrid_mbr", {0}, "the MBR lists partitions of its own beside the GPT, which is used"));
  }
}

void identify_partitions(const Probe& probe, PartitionTable& table) {
  for (Partition& partition : table.partitions) {
    if (const auto identity = partition.extended ? std::nullopt : probe(partition.extent)) partition.fs = identity->fs;
  }
}

void find_gaps(const Image& image, PartitionTable& table) {
  std::vector<Extent> taken;
  for (const TableArea& area : table.areas) taken.push_back(area.extent);
  for (const Partition& partition : table.partitions) {
    if (!partition.extended) taken.push_back(partition.extent);
  }
  taken.push_back({image.size(), 0});
  std::ranges::sort(taken, {}, &Extent::offset);
  Offset at = 0;
  for (const Extent& extent : taken) {
    const Offset end = std::min(extent.offset, image.size());
    if (end > at) table.gaps.push_back({at, end - at});
    at = std::max(at, extent.end());
  }
}

void judge_places(const Image& image, PartitionTable& table) {
  std::vector<const Partition*> ordered;
  for (const Partition& partition : table.partitions) {
    if (partition.extent.end() > image.size()) {
      table.findings.push_back(finding("partition_out_of_range", {partition.entry_offset},
                                       "partition {} ends at byte {}, beyond the end of the image at {}",
                                       partition.number, partition.extent.end(), image.size()));
    } else if (partition.sector_count == 0) {
      table.findings.push_back(finding("partition_out_of_range", {partition.entry_offset},
                                       "partition {} ends before it starts", partition.number));
    }
    if (!partition.extended) ordered.push_back(&partition);
  }
  std::ranges::stable_sort(ordered, {}, [](const Partition* partition) { return partition->extent.offset; });
  const Partition* furthest = nullptr;
  for (const Partition* partition : ordered) {
    if (furthest != nullptr && partition->extent.within(furthest->extent).length != 0) {
      table.findings.push_back(finding("partition_overlap", {partition->entry_offset},
                                       "partitions {} and {} overlap from sector {}", furthest->number,
                                       partition->number, partition->start.number));
    }
    if (furthest == nullptr || partition->extent.end() > furthest->extent.end()) furthest = partition;
  }
}

}  // namespace

PartitionTable read_table(const Image& image, std::optional<std::uint32_t> sector_size, const Probe& probe) {
  const auto sizes = sector_sizes_to_try(image, sector_size);
  const Mbr mbr = read_mbr(image, 0);
  const auto volume = probe({0, image.size()});
  PartitionTable table{.sector_size = sizes.front()};
  if (volume) table.fs = volume->fs;

  std::size_t leads = 0;
  for (const std::uint32_t size : sizes) {
    const std::size_t found = count_leads(image, mbr, size, probe);
    if (found > leads) table.sector_size = size;
    leads = std::max(leads, found);
    if (leads > 0 && size == sizes.front()) break;
  }
  const bool has_mbr = mbr_holds(mbr, leads, volume);
  const bool protective = has_mbr && std::ranges::any_of(mbr.entries, &MbrEntry::is_protective);
  const bool unclaimed = !volume && !(has_mbr && std::ranges::any_of(mbr.entries, &MbrEntry::is_used));
  const auto gpt = find_gpt(image, sizes);

  const bool is_settled = leads > 0 || protective || (volume && volume->confirmed);
  auto other = is_settled ? std::nullopt : read_other_table(image, !unclaimed, probe);
  const bool uses_mbr = has_mbr && !other;

  if (other) {
    table = std::move(*other);
  } else if (gpt && (protective || unclaimed)) {
    table.scheme = Scheme::gpt;
    table.sector_size = gpt->sector_size;
    note_gpt_surroundings(mbr, table);
    add_gpt_partitions(*gpt, table);
  } else if (has_mbr) {
    table.scheme = Scheme::mbr;
    table.disk_id = fmt::format("0x{:08X}", mbr.disk_id);
    add_mbr_partitions(image, mbr, table);
    if (protective) {
      table.findings.push_back(
          finding("gpt_copy_damaged", {table.sector_size}, "the MBR announces a GPT, but both copies are missing"));
    }
  }
  if (gpt && table.scheme != Scheme::gpt) {
    table.findings.push_back(finding("gpt_stale", {(gpt->primary ? gpt->primary : gpt->backup)->header_extent.offset},
                                     "a GPT from an earlier use is still there, and is not used"));
  }
  if (table.scheme == Scheme::none) return table;

  if (uses_mbr) table.areas.insert(table.areas.begin(), {TableArea::Kind::mbr, {0, table.sector_size}});
  if (table.sector_size != sizes.front()) {
    table.findings.push_back(
        finding("table_sector_size", {0}, "the partition table counts in sectors of {} bytes", table.sector_size));
  }
  if (table.fs) {
    table.findings.push_back(finding(
        "table_and_volume", {0},
        "sector 0 is both a partition table and a boot sector ({}); --offset 0 reads it as the latter", *table.fs));
  }
  identify_partitions(probe, table);
  find_gaps(image, table);
  judge_places(image, table);
  return table;
}

}  // namespace fatinspect::partition
