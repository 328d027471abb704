// The root directory names the cluster of the up-case table, and that table is known by its first bytes. Together they
// tie cluster numbers to offsets.
#include "exfat/fields.hpp"
#include "fat/chain.hpp"
#include "fat/parser.hpp"
#include "salvage/inference.hpp"

namespace fatinspect {
namespace {

using namespace std::string_view_literals;

struct SystemFile {
  Cluster first;
  std::uint64_t size = 0;
};

std::optional<SystemFile> find_entry(Bytes sector, std::uint8_t type) {
  for (std::size_t at = 0; at + kSlotBytes <= sector.size() && sector[at] != 0; at += kSlotBytes) {
    const Bytes slot = sector.subspan(at, kSlotBytes);
    const SystemFile file{Cluster{read<exfat::kFirstCluster>(slot)}, read<exfat::kDataLength>(slot)};
    if (slot[0] == type && file.first.number >= kFirstDataCluster && file.size != 0 && file.size >> 30 == 0)
      return file;
  }
  return {};
}

bool fits(fat::FatReader& table, const SystemFile& file) {
  const std::uint64_t needed = table.geometry().clusters_for(file.size);
  const Chain chain = fat::trace(table, file.first, {.most = needed + 1}).chain;
  return chain.is_whole() && count_clusters(chain.runs) == needed;
}

}  // namespace

std::optional<Geometry> infer_exfat(const Image& image, Extent site, Offset first_fat, std::uint32_t sector_bytes) {
  constexpr std::uint64_t kFurthest = std::uint64_t{512} << 20;
  if (!holds(image.read({first_fat, 8}), 0, "\xF8\xFF\xFF\xFF\xFF\xFF\xFF\xFF")) return {};
  std::optional<Offset> upcase_at;
  std::optional<SystemFile> upcase;
  std::optional<SystemFile> bitmap;
  const auto root_at =
      find_sector(image, Extent{first_fat, kFurthest}.within(site), sector_bytes, [&](Offset at, Bytes sector) {
        if (!upcase_at && holds(sector, 0, "\0\0\1\0\2\0\3\0\4\0\5\0"sv)) upcase_at = at;
        if (!upcase_at) return false;
        upcase = find_entry(sector, exfat::kUpcaseType);
        bitmap = find_entry(sector, exfat::kBitmapType);
        return upcase && bitmap;
      });
  if (!root_at) return {};

  // The largest first: the root follows the table directly, which a cluster that is too small would not explain.
  for (std::uint64_t size = std::uint64_t{32} << 20; size >= sector_bytes; size /= 2) {
    const std::uint64_t before = (upcase->first.number - kFirstDataCluster) * size;
    if (before >= *upcase_at - first_fat || (*root_at - *upcase_at) % size != 0) continue;
    const Offset heap = *upcase_at - before;
    Geometry geometry{.type = FatType::exfat,
                      .offset = site.offset,
                      .bytes_per_sector = sector_bytes,
                      .sectors_per_cluster = static_cast<std::uint32_t>(size / sector_bytes),
                      .first_fat_sector = Sector{(first_fat - site.offset) / sector_bytes},
                      .fat_sectors = static_cast<std::uint32_t>((heap - first_fat) / sector_bytes),
                      .fat_count = 1,
                      .mirrored = false,
                      .first_data_sector = Sector{(heap - site.offset) / sector_bytes}};
    Findings clamped;
    fat::fit_clusters_to_fat(geometry, std::min(bitmap->size * 8, (site.end() - heap) / size), clamped);
    geometry.total_sectors = geometry.sector_of(Cluster{geometry.clusters().end()}).number;
    geometry.root_cluster = geometry.cluster_at(*root_at);
    fat::FatReader table{image, geometry, 0};
    if (fits(table, *upcase) && fits(table, *bitmap) && fat::trace(table, geometry.root_cluster).chain.is_whole())
      return geometry;
  }
  return {};
}

}  // namespace fatinspect
