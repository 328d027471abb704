#include "fatinspect/disk.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/limits.hpp"
#include "fatinspect/text.hpp"
#include "partition/gpt.hpp"
#include "partition/mbr.hpp"
#include "salvage/open.hpp"
#include "salvage/reading.hpp"

namespace fatinspect {
namespace {

/// Inference reads far more than a boot sector, so it is kept to places where a FAT volume is to be expected.
void infer_missing_types(const Image& image, PartitionTable& table) {
  constexpr unsigned kMostTries = 8;
  unsigned tries = 0;
  const auto infer = [&](Extent site, std::optional<std::string>& fs) {
    if (fs || ++tries > kMostTries) return;
    if (const auto geometry = read_geometry(image, site, table.sector_size, {}).geometry) fs = name_of(geometry->type);
  };
  if (table.partitions.empty()) infer({0, image.size()}, table.fs);
  for (Partition& each : table.partitions) {
    const std::string& type = each.type_name;
    if (type.find("FAT") != std::string::npos || type == "EFI system" || type == "Microsoft basic data")
      infer(each.extent, each.fs);
  }
  // The boot code of a floppy without a BPB can pass for an empty table.
  if (table.partitions.empty() && table.fs)
    table = {.sector_size = table.sector_size, .fs = table.fs, .findings = table.findings};
}

std::string list_contents(const PartitionTable& table) {
  constexpr std::size_t kMostListed = 8;
  std::string list;
  std::size_t count = 0;
  for (const Partition& partition : table.partitions) {
    if (partition.extended || ++count > kMostListed) continue;
    list += fmt::format("{}{} is {}", list.empty() ? "partition " : ", ", partition.number,
                        partition.fs.value_or("unrecognised"));
  }
  return count == 0 ? "its partition table is empty" : count > kMostListed ? list + ", ..." : list;
}

}  // namespace

Disk::Disk(std::shared_ptr<const Image> image, const DiskOptions& options)
    : image_(std::move(image)),
      options_(options),
      table_(
          partition::read_table(*image_, options.sector_size, [&](Extent site) { return identify(*image_, site); })) {
  infer_missing_types(*image_, table_);
}

std::vector<VolumeSite> Disk::sites() const {
  if (options_.start) {
    const Offset offset = partition::extent_of(*options_.start, 1, table_.sector_size).offset;
    for (const Partition& each : table_.partitions) {
      if (each.extent.offset == offset && !each.extended) return {{each.number, each.extent}};
    }
    return {{std::nullopt, {offset, image_->size() - std::min(offset, image_->size())}}};
  }
  if (options_.partition) {
    const auto chosen = std::ranges::find(table_.partitions, *options_.partition, &Partition::number);
    if (chosen == table_.partitions.end()) {
      throw Error(fmt::format(
          "there is no partition {}: {}", *options_.partition,
          table_.scheme == PartitionTable::Scheme::none ? "the image has no partition table" : list_contents(table_)));
    }
    if (chosen->extended)
      throw Error(
          fmt::format("partition {} is an extended partition; the logical ones in it start at 5", chosen->number));
    return {{chosen->number, chosen->extent}};
  }
  std::vector<VolumeSite> found;
  for (const Partition& each : table_.partitions) {
    if (is_fat(each.fs)) found.push_back({each.number, each.extent});
  }
  const bool by_hand = options_.volume.geometry != GeometryOverride{};
  if (found.empty() && by_hand && table_.partitions.size() == 1)
    found.push_back({table_.partitions[0].number, table_.partitions[0].extent});
  if (found.empty() && (is_fat(table_.fs) || (by_hand && table_.partitions.empty())))
    found.push_back({std::nullopt, {0, image_->size()}});
  return found;
}

Volume Disk::open(const VolumeSite& site) const {
  return open_volume(image_, site, table_.sector_size, options_.volume);
}

Volume Disk::open() const {
  const auto found = sites();
  if (found.size() == 1) return open(found.front());
  if (found.empty()) {
    if (table_.scheme == PartitionTable::Scheme::none) return open({std::nullopt, {0, image_->size()}});
    throw Error("the image has no FAT or exFAT volume: " + list_contents(table_) + "; scan looks for lost ones");
  }
  std::string message = fmt::format("the image has {} FAT volumes; choose one with --partition", found.size());
  for (const VolumeSite& site : found) {
    const Volume volume = open_volume(image_, site, table_.sector_size, {.code_page = options_.volume.code_page});
    const std::string label = printable(volume.summary().label.value_or(""));
    message += fmt::format("\n  {}  {}  {}{}{}", site.partition.value_or(0), name_of(volume.geometry().type),
                           format_size(site.extent.length), label.empty() ? "" : "  ", label);
  }
  throw Error(message, Error::Kind::usage);
}

std::vector<Volume> Disk::open_all() const {
  std::vector<Volume> volumes;
  const auto add = [&](const VolumeSite& site, const VolumeOptions& options) {
    const auto is_here = [&](const Volume& volume) { return volume.geometry().offset == site.extent.offset; };
    if (volumes.size() < limits::kVolumes && std::ranges::none_of(volumes, is_here))
      volumes.push_back(open_volume(image_, site, table_.sector_size, options));
  };
  for (const VolumeSite& site : sites()) {
    // A partition of another kind can be chosen too, to be searched or dumped.
    const auto chosen = std::ranges::find(table_.partitions, site.partition.value_or(0), &Partition::number);
    if (chosen == table_.partitions.end() || is_fat(chosen->fs) || options_.volume.geometry != GeometryOverride{})
      add(site, options_.volume);
  }
  for (const Partition& each : table_.partitions) {
    if (is_fat(each.fs))
      add({each.number, each.extent},
          {.code_page = options_.volume.code_page, .infer_code_page = options_.volume.infer_code_page});
  }
  return volumes;
}

Structures Disk::annotate_mbr() const {
  Structures structures;
  for (const TableArea& area : table_.areas) {
    if (area.kind == TableArea::Kind::mbr || area.kind == TableArea::Kind::ebr) {
      structures.push_back(partition::annotate_mbr(*image_, table_, area));
    }
  }
  return structures;
}

Structures Disk::annotate_gpt() const { return partition::annotate_gpt(*image_, table_); }

}  // namespace fatinspect
