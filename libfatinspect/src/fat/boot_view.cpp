// The annotated boot sector and FSInfo.
#include <fmt/core.h>

#include "fat/boot.hpp"
#include "fat/fields.hpp"
#include "fatinspect/text.hpp"

namespace fatinspect::fat {
namespace {

void add_extended_fields(Annotator& view, Bytes sector, FatType type, const Bpb& bpb) {
  const Bytes extended = extended_bpb(sector, type);
  const std::size_t shift = sector.size() - extended.size();
  const std::uint8_t signature = read<kBootSig>(extended);
  const FieldSpec& last = signature == 0x29 ? kFilSysType : signature == 0x28 ? kVolId : kBootSig;
  const bool counts_in_64_bits =
      bpb.type == FatType::fat32 && read<kTotSec16>(sector) == 0 && read<kTotSec32>(sector) == 0;
  for (const FieldSpec& field : kExtendedBpb) {
    if (field.end() > last.end()) break;
    view.add(counts_in_64_bits && field.offset + shift == kTotSec64.offset ? kTotSec64 : field.shifted(shift));
  }
  const std::size_t code = last.end() + shift;
  view.add({"BS_BootCode", code, kBootSign.offset - code, bytes, "boot code and its messages"});
}

/// The arithmetic is that of this copy's own fields, which a damaged copy does not share with the volume.
void derive_layout(Annotator& view, const Bpb& bpb, const Geometry& geometry) {
  if (bpb.bytes_per_sector == 0 || bpb.sectors_per_cluster == 0 || bpb.total_sectors < bpb.first_data_sector()) return;
  const auto offset_of = [&](std::uint64_t sector) { return geometry.offset + sector * bpb.bytes_per_sector; };
  const auto place = [&](std::uint64_t sector) {
    return fmt::format("{}  (disk sector {})", sector, geometry.disk_sector_at(offset_of(sector)).number);
  };
  const std::uint64_t data = bpb.first_data_sector();
  const std::uint64_t cluster_bytes = std::uint64_t{bpb.bytes_per_sector} * bpb.sectors_per_cluster;

  view.remark(kSecPerClus, format_size(cluster_bytes));
  view[kRsvdSecCnt].target = offset_of(bpb.reserved_sectors);
  for (std::uint64_t copy = 0; copy < std::min(bpb.fat_count, 16U); ++copy) {
    const std::uint64_t start = bpb.reserved_sectors + copy * bpb.fat_sectors;
    view.derive(
        fmt::format("FAT{} sector", copy + 1), start,
        copy == 0 ? place(start) : fmt::format("{} + {} = {}", start - bpb.fat_sectors, bpb.fat_sectors, place(start)));
  }
  if (bpb.root_entries != 0) {
    view[kRootEntCnt].target = offset_of(data - bpb.root_sectors());
    view.derive("root directory sectors", bpb.root_sectors(),
                fmt::format("⌈{} × 32 / {}⌉ = {}, from sector {}", bpb.root_entries, bpb.bytes_per_sector,
                            bpb.root_sectors(), place(data - bpb.root_sectors())));
  }
  view.derive("first data sector", data,
              fmt::format("{} + {} × {} + {} = {}", bpb.reserved_sectors, bpb.fat_count, bpb.fat_sectors,
                          bpb.root_sectors(), place(data)));
  const std::uint64_t clusters = (bpb.total_sectors - data) / bpb.sectors_per_cluster;
  const FatType by_count = clusters < 4085 ? FatType::fat12 : clusters < 65525 ? FatType::fat16 : FatType::fat32;
  view.derive("clusters", clusters,
              fmt::format("({} − {}) / {} = {}, {} {}", bpb.total_sectors, data, bpb.sectors_per_cluster, clusters,
                          by_count == geometry.type ? "so" : "but read as", name_of(geometry.type)));
  // A damaged copy can have the shape of another type than the volume's, and then the field is not on show.
  if (geometry.type == FatType::fat32 && bpb.type == FatType::fat32 && bpb.root_cluster.number >= kFirstDataCluster) {
    const std::uint64_t root =
        data + std::uint64_t{bpb.root_cluster.number - kFirstDataCluster} * bpb.sectors_per_cluster;
    view[kRootClus].target = offset_of(root);
    view.derive(
        "root directory sector", root,
        fmt::format("{} + ({} − 2) × {} = {}", data, bpb.root_cluster.number, bpb.sectors_per_cluster, place(root)));
  }
  const std::uint64_t slack = (bpb.total_sectors - data) % bpb.sectors_per_cluster;
  view.derive("volume slack", slack,
              fmt::format("{} − {} − {} × {} = {} sectors after the last cluster", bpb.total_sectors, data, clusters,
                          bpb.sectors_per_cluster, slack));
}

}  // namespace

Structure annotate_boot(std::string title, Offset offset, Bytes sector, const Geometry& geometry,
                        const CodePage& code_page) {
  Annotator view{std::move(title), offset, sector, code_page};
  const Bpb bpb = decode_bpb(sector);
  view.add(kBpb);
  if (geometry.type == FatType::fat32) {
    view.add(kBpb32);
    if (geometry.fsinfo_sector) view[kFsInfo].target = geometry.offset_of(*geometry.fsinfo_sector);
    if (geometry.backup_sector) view[kBkBootSec].target = geometry.offset_of(*geometry.backup_sector);
  }
  add_extended_fields(view, sector, geometry.type, bpb);
  view.add(kBootSign);
  view.add_rest("BS_Padding", "the rest of a sector larger than 512 bytes");
  derive_layout(view, bpb, geometry);
  return view.finish();
}

Structure annotate_fsinfo(std::string title, Offset offset, Bytes sector, const Geometry& geometry) {
  Annotator view{std::move(title), offset, sector};
  view.add(kFsInfoFields);
  view.add_rest("FSI_Padding", "the rest of a sector larger than 512 bytes");
  view.derive("signatures", {}, has_fsinfo_signatures(sector) ? "valid" : "wrong, so drivers ignore this sector");
  if (const std::uint32_t count = read<kFreeCount>(sector); count != kUnknownHint) {
    const std::uint64_t space = count * geometry.cluster_bytes();
    view.derive("free space", space,
                fmt::format("{} × {} = {} bytes ({}); a hint, the FAT decides", count, geometry.cluster_bytes(), space,
                            format_size(space)));
  }
  if (const Cluster next{read<kNxtFree>(sector)}; geometry.clusters().contains(next)) {
    view[kNxtFree].target = geometry.offset_of(next);
  }
  return view.finish();
}

}  // namespace fatinspect::fat
