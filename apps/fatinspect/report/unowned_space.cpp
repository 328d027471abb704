#include "report/unowned_space.hpp"

#include <algorithm>
#include <cstring>

namespace fatinspect::app::report {
namespace {

std::vector<Extent> merged_extents(const Examination& found, bool nameless) {
  std::vector<Extent> extents;
  for (const RecoveredFile& file : found.recovered) {
    if (file.recovery.nameless != nameless || file.recovery.sha256.empty()) continue;
    // Recovery also gives the live files of a volume that would not mount. They keep their colour.
    if (!nameless && !file.recovery.entry.deleted && !found.volumes.empty()) continue;
    for (const Content::Piece& piece : file.recovery.content.pieces) {
      if (!piece.zeros) extents.push_back(piece.extent);
    }
  }
  std::ranges::sort(extents, {}, &Extent::offset);
  std::vector<Extent> merged;
  for (const Extent& extent : extents) {
    if (merged.empty() || extent.offset > merged.back().end()) merged.push_back(extent);
    merged.back().length = std::max(merged.back().end(), extent.end()) - merged.back().offset;
  }
  return merged;
}

std::uint64_t bytes_within(const std::vector<Extent>& extents, Extent cell) {
  std::uint64_t bytes = 0;
  auto extent = std::ranges::upper_bound(extents, cell.offset, {}, &Extent::end);
  for (; extent != extents.end() && extent->offset < cell.end(); ++extent) bytes += extent->within(cell).length;
  return bytes;
}

}  // namespace

UnownedSpace::UnownedSpace(const Image& image, const Examination& found, bool reads)
    : image_(image), reads_(reads), deleted_(merged_extents(found, false)), carved_(merged_extents(found, true)) {}

std::optional<Finds> UnownedSpace::finds_in(Extent cell, RegionKind kind) const {
  const std::uint64_t deleted = bytes_within(deleted_, cell);
  const std::uint64_t carved = bytes_within(carved_, cell);
  const bool is_unused = kind == RegionKind::free || kind == RegionKind::unpartitioned;
  const bool has_no_owner = is_unused || kind == RegionKind::other_fs || kind == RegionKind::unknown;
  if (deleted + carved > (has_no_owner ? 0 : cell.length / 2))
    return deleted >= carved ? Finds::deleted : Finds::carved;
  if (!is_unused || !reads_) return {};
  if (!is_empty(cell)) return Finds::other_data;
  // What can't be read is given as zeros.
  for (const Extent& bad : image_.unreadable()) {
    if (bad.within(cell).length != 0) return {};
  }
  return Finds::empty;
}

bool UnownedSpace::reaches_beyond(std::span<const Volume> volumes) const {
  const Extent everything{0, image_.size()};
  std::uint64_t outside = bytes_within(deleted_, everything) + bytes_within(carved_, everything);
  for (const Volume& volume : volumes) {
    const Extent clusters = volume.geometry().data_area();
    outside -= std::min(outside, bytes_within(deleted_, clusters) + bytes_within(carved_, clusters));
  }
  return outside != 0;
}

/// As for the findings, a sector of one repeated byte is empty: new and wiped media look like that.
bool UnownedSpace::is_empty(Extent cell) const {
  constexpr std::uint64_t kStep = std::uint64_t{256} << 10;
  constexpr std::size_t kSectorBytes = 512;
  Buffer scratch;
  for (Offset at = image_.skip_hole(cell.offset); at < cell.end(); at = image_.skip_hole(at + kStep)) {
    for (Bytes rest = image_.view_once(Extent{at, kStep}.within(cell), scratch); !rest.empty();) {
      const std::size_t length = std::min(rest.size(), kSectorBytes);
      if (std::memcmp(rest.data(), rest.data() + 1, length - 1) != 0) return false;
      rest = rest.subspan(length);
    }
  }
  return true;
}

}  // namespace fatinspect::app::report
