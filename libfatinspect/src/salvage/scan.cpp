#include "salvage/scan.hpp"

#include <map>

#include "exfat/boot.hpp"
#include "fat/fields.hpp"
#include "fatinspect/disk.hpp"
#include "salvage/inference.hpp"
#include "salvage/reading.hpp"

namespace fatinspect {

bool may_be_boot_sector(Bytes sector) {
  // No bit at all stands for 256.
  const bool has_cluster_size = std::popcount(read<fat::kSecPerClus>(sector)) <= 1;
  return exfat::has_name(sector) || (std::has_single_bit(read<fat::kBytsPerSec>(sector)) && has_cluster_size &&
                                     read<fat::kNumFats>(sector) != 0 && read<fat::kRsvdSecCnt>(sector) != 0);
}

std::optional<Geometry> volume_of(const Image& image, Offset at) {
  const auto as_main = read_one_boot(image, at, at).geometry;
  if (!as_main || is_confirmed(image, *as_main)) return as_main;
  if (!as_main->backup_sector) return {};
  const std::uint64_t distance = as_main->offset_of(*as_main->backup_sector) - at;
  if (distance <= at) {
    const auto as_backup = read_one_boot(image, at - distance, at).geometry;
    if (as_backup && is_confirmed(image, *as_backup)) return as_backup;
  }
  return read_one_boot(image, at, at + distance).geometry == as_main ? as_main : std::nullopt;
}

std::vector<VolumeSite> Disk::scan(const Progress& progress) const {
  constexpr std::uint64_t kStride = std::uint64_t{64} << 20;
  std::map<Offset, VolumeSite> found;
  for (Offset start = 0; start < image_->size(); start += kStride) {
    start = image_->skip_hole(start) / fat::kBootBytes * fat::kBootBytes;
    static_cast<void>(find_sector(*image_, {start, kStride}, fat::kBootBytes, [&](Offset at, Bytes sector) {
      const auto geometry = may_be_boot_sector(sector) ? volume_of(*image_, at) : std::nullopt;
      if (geometry) found.try_emplace(geometry->offset, VolumeSite{.extent = geometry->extent()});
      return false;
    }));
    if (progress) progress(start + kStride, image_->size());
  }
  for (const Partition& each : table_.partitions) {
    if (const auto site = found.find(each.extent.offset); site != found.end() && !each.extended)
      site->second = {each.number, each.extent};
  }
  std::vector<VolumeSite> sites;
  sites.reserve(found.size());
  for (const auto& [offset, site] : found) sites.push_back(site);
  return sites;
}

}  // namespace fatinspect
