#include "compare/opened_disk.hpp"

#include <algorithm>

namespace fatinspect::comparison {
namespace {

/// The layout without any choice of volume or geometry, or null.
std::unique_ptr<Layout> plain_layout(const Disk& disk) {
  try {
    return std::make_unique<Layout>(Disk{disk.shared_image(), {.sector_size = disk.options().sector_size}});
  } catch (const Error&) {
    return nullptr;
  }
}

}  // namespace

OpenedDisk::OpenedDisk(const Disk& disk) : disk_(disk) {
  try {
    open_as_chosen();
  } catch (const Error& error) {
    // A request that makes no sense for this disk, such as a FAT that it lacks, is no change to it.
    if (error.kind() == Error::Kind::usage) throw;
    failure_ = error.what();
    layout_ = plain_layout(disk);
  }
}

void OpenedDisk::open_as_chosen() {
  const std::vector<VolumeSite> sites = disk_.sites();
  const bool is_partition = is_narrowed() && sites.front().partition;
  if (is_partition) chosen_ = sites.front().extent;
  layout_ = std::make_unique<Layout>(disk_);
  for (const Volume& volume : layout_->volumes()) {
    const auto is_here = [&](const VolumeSite& site) { return site.extent.offset == volume.geometry().offset; };
    if (is_narrowed() && !is_here(sites.front())) continue;
    volumes_.push_back(&volume);
    if (is_narrowed() && !is_partition) chosen_ = volume.geometry().extent();
  }
}

std::string OpenedDisk::why_no_volume_at(Offset offset) const {
  if (!failure_.empty()) return failure_;
  if (offset >= image().size()) return "the image ends before it";
  try {
    static_cast<void>(disk_.open({.extent = {offset, image().size() - offset}}));
  } catch (const Error& error) {
    return error.what();
  }
  return "a volume starts there, but no partition does";
}

void OpenedDisk::regions(Extent range, const std::function<void(const Region&)>& visit) const {
  if (layout_) {
    layout_->regions(range, visit);
  } else {
    visit({.extent = range, .kind = RegionKind::other_fs});
  }
}

std::optional<Structure> OpenedDisk::structure_at(Offset offset) const {
  if (!layout_) return {};
  return layout_->structure_at(offset);
}

}  // namespace fatinspect::comparison
