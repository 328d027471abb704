#include "exfat/system_files.hpp"

#include <numeric>

#include "base/limits.hpp"
#include "exfat/fields.hpp"
#include "fat/chain.hpp"

namespace fatinspect::exfat {
namespace {

Entry stream_entry(const Geometry& geometry, Offset offset, Bytes slot, const std::string& path) {
  return {.id = EntryId{offset - geometry.offset},
          .name = path.substr(path.rfind('/') + 1),
          .path = path,
          .attributes = attribute::kSystem,
          .size = read<kDataLength>(slot),
          .valid_size = read<kDataLength>(slot),
          .first_cluster = Cluster{read<kFirstCluster>(slot)},
          .slots = {offset}};
}

}  // namespace

SystemFiles find_system_files(const Image& image, const Geometry& geometry, unsigned copy) {
  SystemFiles files;
  fat::FatReader table{image, geometry, copy};
  const auto root = fat::trace(table, geometry.root_cluster, {.most = geometry.clusters_for(limits::kDirectoryBytes)});
  SlotCursor cursor{image, extents_of(geometry, root.chain.runs)};
  for (Bytes slot = cursor.peek(); !slot.empty() && slot[0] != 0; cursor.advance(), slot = cursor.peek()) {
    if (slot[0] == kUpcaseType && !files.upcase)
      files.upcase = stream_entry(geometry, cursor.offset(), slot, "/$UpCase");
    if (slot[0] == kBitmapType) {
      const bool active = geometry.fat_count == 1 || (read<kBitmapFlags>(slot) & 1U) == copy;
      auto& bitmap = active ? files.bitmap : files.other_bitmap;
      if (!bitmap) bitmap = stream_entry(geometry, cursor.offset(), slot, active ? "/$Bitmap" : "/$Bitmap2");
    }
    if (files.upcase && files.bitmap && (files.other_bitmap || geometry.fat_count == 1)) break;
  }
  return files;
}

std::vector<char16_t> expand_upcase(Bytes stored) {
  std::vector<char16_t> upper(kUnitCount);
  std::iota(upper.begin(), upper.end(), u'\0');
  std::size_t unit = 0;
  for (std::size_t at = 0; at + 1 < stored.size() && unit < upper.size(); at += 2) {
    const auto value = load_le<char16_t>(&stored[at]);
    if (value == 0xFFFF && at + 3 < stored.size()) {
      unit += load_le<std::uint16_t>(&stored[at += 2]);
    } else {
      upper[unit++] = value;
    }
  }
  return upper;
}

std::vector<Entry> vendor_streams(const Image& image, const Geometry& geometry, const Entry& entry) {
  std::vector<Entry> streams;
  Buffer scratch;
  // Vendor entries come last in a set, after the stream and at least one slot of the name.
  for (std::size_t index = entry.slots.size(); index-- > 3;) {
    const Bytes slot = image.view({entry.slots[index], kSlotBytes}, scratch);
    if (type_of(slot) == kNameType) break;
    if ((read<kFlags>(slot) & kAllocationPossible) == 0) continue;
    streams.push_back(stream_entry(geometry, entry.slots[index], slot, entry.path + ":vendor"));
    streams.back().parent = entry.parent;
    streams.back().contiguous = (read<kFlags>(slot) & kNoFatChain) != 0;
  }
  return streams;
}

}  // namespace fatinspect::exfat
