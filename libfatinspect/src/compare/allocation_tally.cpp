#include "compare/allocation_tally.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "base/run_set.hpp"
#include "fat/table.hpp"
#include "fatinspect/allocation.hpp"

namespace fatinspect::comparison {

void AllocationTally::add(const BlockPair& block, const Region& earlier, const Region& later) {
  const Extent extent = block.trimmed().extent();
  if (!change_.extent) {
    change_.extent = extent;
    change_.partition = later.partition;
    change_.region = later.kind;
    change_.old_region = earlier.kind;
    table_ = later.kind == RegionKind::fat ? later.detail : "bitmap";
  }
  change_.extent->length = extent.end() - change_.extent->offset;
  change_.bytes += block.count_differing();
  if (earlier.kind != later.kind || earlier.file_offset != later.file_offset ||
      earlier.volume->geometry().fat_area(0) != later.volume->geometry().fat_area(0) ||
      earlier.volume->geometry().type != later.volume->geometry().type) {
    is_laid_out_anew_ = true;
  } else if (later.kind == RegionKind::fat) {
    count_entries(extent, *earlier.volume, *later.volume);
  } else {
    count_bits(block);
  }
}

void AllocationTally::count_entries(Extent extent, const Volume& earlier, const Volume& later) {
  const Geometry& geometry = later.geometry();
  const unsigned copy = fat::copy_at(geometry, extent.offset);
  // On FAT12, the entry before may share the first byte.
  const std::uint32_t first = std::max(fat::entry_at(geometry, extent.offset).number, std::uint32_t{1}) - 1;
  const std::uint32_t end = std::min(fat::entry_at(geometry, extent.end() - 1).number + 1, geometry.clusters().end());
  if (end <= next_entry_) return;
  const Run entries = run_between(std::max(first, next_entry_), end);
  next_entry_ = end;
  std::vector<FatEntry> before;
  read_fat(earlier, copy, entries, [&](const FatEntry& entry) { before.push_back(entry); });
  read_fat(later, copy, entries, [&](const FatEntry& entry) {
    const std::size_t index = entry.cluster.number - entries.first.number;
    if (index >= before.size() || before[index].raw == entry.raw) return;
    if (entry.cluster.number < kFirstDataCluster) {
      has_other_head_ = true;
    } else if (entry.kind == before[index].kind) {
      ++altered_;
    } else if (entry.kind == LinkKind::bad) {
      ++marked_bad_;
    } else if (entry.kind == LinkKind::free) {
      ++freed_;
    } else {
      ++(before[index].kind == LinkKind::free ? taken_ : altered_);
    }
  });
}

void AllocationTally::count_bits(const BlockPair& block) {
  for (std::size_t at = 0; at < block.later.size(); ++at) {
    const unsigned before = block.earlier[at];
    const unsigned after = block.later[at];
    taken_ += static_cast<unsigned>(std::popcount(after & ~before));
    freed_ += static_cast<unsigned>(std::popcount(before & ~after));
  }
}

Change AllocationTally::change() const {
  Change change = change_;
  if (is_laid_out_anew_) {
    change.message = table_ + ": laid out anew, so its entries are not compared";
    return change;
  }
  std::string counts;
  const auto add_count = [&](std::uint64_t count, std::string_view what) {
    if (count == 0) return;
    const std::string_view unit = count == 1 ? " cluster" : " clusters";
    counts += fmt::format(", {}{} {}", count, counts.empty() ? unit : "", what);
  };
  add_count(taken_, "taken");
  add_count(freed_, "freed");
  add_count(altered_, "linked differently");
  add_count(marked_bad_, "marked bad");
  if (has_other_head_) counts += ", another media byte or other state flags";
  if (counts.empty()) counts = ", bits that belong to no whole entry";
  change.message = table_ + ':' + counts.substr(1);
  return change;
}

}  // namespace fatinspect::comparison
