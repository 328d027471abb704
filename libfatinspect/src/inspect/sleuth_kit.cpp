#include "fatinspect/sleuth_kit.hpp"

#include "fatinspect/traits.hpp"

namespace fatinspect {

std::uint64_t SleuthKitView::inode(EntryId id) const {
  // It numbers every slot that could hold an entry: from the end of the FATs, or on exFAT from the first cluster.
  constexpr std::uint64_t kRootInode = 2;
  constexpr std::uint64_t kFirstSlotInode = 3;
  constexpr std::uint64_t kBytesPerInode = 32;
  if (id.offset == 0) return kRootInode;
  const Geometry& geometry = volume_.geometry();
  const Offset base = geometry.type == FatType::exfat ? geometry.data_area().offset : geometry.root_area().offset;
  return kFirstSlotInode + (geometry.offset + id.offset - base) / kBytesPerInode;
}

std::uint64_t SleuthKitView::size(const Entry& entry) {
  if (entry.kind != EntryKind::dir || traits_of(volume_.geometry().type).directory_sizes) return entry.size;
  if (entry.deleted) return volume_.geometry().cluster_bytes();
  const auto [known, is_new] = directory_sizes_.try_emplace(entry.first_cluster.number);
  if (is_new) known->second = volume_.content(entry).size();
  return known->second;
}

}  // namespace fatinspect
