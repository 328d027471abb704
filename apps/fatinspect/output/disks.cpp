#include <algorithm>

#include "fatinspect/allocation.hpp"
#include "fatinspect/text.hpp"
#include "fatinspect/traits.hpp"
#include "output/records.hpp"
#include "output/table.hpp"

namespace fatinspect::app {
namespace {

using Scheme = PartitionTable::Scheme;

struct SchemeNames {
  std::string_view key;
  std::string_view title;
};

SchemeNames names_of(Scheme scheme) {
  switch (scheme) {
    case Scheme::mbr: return {"mbr", "MBR"};
    case Scheme::gpt: return {"gpt", "GPT"};
    case Scheme::apple: return {"apple", "Apple"};
    case Scheme::atari: return {"atari", "Atari"};
    case Scheme::none: break;
  }
  return {};
}

void write_partitions(Printer& printer, const PartitionTable& table) {
  printer.record("partition_table")
      .add_text("scheme", names_of(table.scheme).key)
      .add("sector_size", table.sector_size)
      .add_text("disk_id", table.disk_id)
      .add("fs", table.fs)
      .end();
  for (const Partition& partition : table.partitions) {
    printer.record("partition")
        .add("number", partition.number)
        .add("start_sector", partition.start)
        .add("sector_count", partition.sector_count)
        .add("offset", partition.extent.offset)
        .add("length", partition.extent.length)
        .add("fs", partition.fs)
        .add("type", partition.type)
        .add("type_name", partition.type_name)
        .add_text("name", partition.name)
        .add_text("guid", partition.guid)
        .add("bootable", partition.bootable)
        .add("extended", partition.extended)
        .end();
  }
  for (const Extent& gap : table.gaps) {
    printer.record("gap")
        .add("start_sector", gap.offset / table.sector_size)
        .add("sector_count", gap.length / table.sector_size)
        .add("offset", gap.offset)
        .add("length", gap.length)
        .end();
  }
}

std::string describe_area(const TableArea& area) {
  switch (area.kind) {
    case TableArea::Kind::mbr: return "MBR";
    case TableArea::Kind::ebr: return "EBR";
    case TableArea::Kind::gpt_header: return area.backup ? "backup GPT header" : "GPT header";
    case TableArea::Kind::apple_map: return "partition map";
    case TableArea::Kind::atari_root: return "root sector";
    case TableArea::Kind::gpt_entries: break;
  }
  return area.backup ? "backup GPT entries" : "GPT entries";
}

std::string describe_type(const PartitionTable& table, const Partition& partition) {
  std::string text = partition.type_name;
  if (table.scheme == Scheme::mbr || table.scheme == Scheme::atari || text == "unknown")
    text = partition.type + ' ' + text;
  if (!partition.name.empty()) text += " \"" + partition.name + '"';
  return partition.bootable ? text + ", active" : text;
}

void write_volume(Printer& printer, const Volume& volume, const VolumeSummary& summary, const ClusterCounts& counts) {
  const Geometry& geometry = volume.geometry();
  const auto known = [&](std::uint64_t value) { return counts.unknown == 0 ? std::optional{value} : std::nullopt; };
  printer.record("volume")
      .add("fs", name_of(geometry.type))
      .add("partition", volume.partition())
      .add("offset", geometry.offset)
      .add("start_sector", geometry.disk_sector_at(geometry.offset))
      .add("length", geometry.extent().length)
      .add("bytes_per_sector", geometry.bytes_per_sector)
      .add("sectors_per_cluster", geometry.sectors_per_cluster)
      .add("total_sectors", geometry.total_sectors)
      .add("first_fat_sector", geometry.first_fat_sector)
      .add("fat_count", geometry.fat_count)
      .add("fat_sectors", geometry.fat_sectors)
      .add("active_fat", geometry.active_fat + 1)
      .add("root_entries", geometry.has_fixed_root() ? std::optional{geometry.root_entries} : std::nullopt)
      .add("root_cluster", geometry.has_fixed_root() ? std::nullopt : std::optional{geometry.root_cluster})
      .add("first_data_sector", geometry.first_data_sector)
      .add("cluster_count", geometry.cluster_count)
      .add("free_clusters", known(counts.free))
      .add("free_bytes", known(counts.free * geometry.cluster_bytes()))
      .add("bad_clusters", known(counts.bad))
      .add("serial", summary.serial)
      .add("label", summary.label)
      .add("boot_label", summary.boot_label)
      .add("oem_name", summary.oem_name)
      .add("dirty", summary.dirty)
      .add("disk_errors", summary.disk_errors)
      .end();
}

void print_areas(Output& out, const Volume& volume, Extent site) {
  const Geometry& geometry = volume.geometry();
  Table table{{"area", "volume sectors", "disk sectors", ">size"}};
  const auto add = [&](const std::string& name, Offset from, Offset to) {
    if (to <= from) return;
    const std::uint64_t first = geometry.disk_sector_at(from).number;
    table.add({name,
               span_text((from - geometry.offset) / geometry.bytes_per_sector, (to - from) / geometry.bytes_per_sector),
               span_text(first, geometry.disk_sector_at(to - 1).number - first + 1), format_size(to - from)});
  };
  add("boot and reserved", geometry.offset, geometry.fat_area(0).offset);
  for (unsigned copy = 0; copy < geometry.fat_count; ++copy) {
    add(fmt::format("FAT{}", copy + 1), geometry.fat_area(copy).offset, geometry.fat_area(copy).end());
  }
  add(geometry.has_fixed_root() ? "root directory" : "alignment", geometry.root_area().offset,
      geometry.data_area().offset);
  add("clusters " + span_text(kFirstDataCluster, geometry.cluster_count), geometry.data_area().offset,
      geometry.data_area().end());
  add("volume slack", geometry.data_area().end(), geometry.extent().end());
  add("partition slack", geometry.extent().end(), site.end());
  table.print(out << '\n');
}

}  // namespace

void print_partitions(Printer& printer, const PartitionTable& table) {
  if (printer.wants_json()) return write_partitions(printer, table);
  Output& out = printer.text();
  if (table.scheme == Scheme::none) {
    return out.line("No partition table{}", table.fs ? fmt::format(": the image is one {} volume", *table.fs) : "");
  }
  const std::string identifier = table.disk_id.empty() ? "" : ", disk identifier " + table.disk_id;
  out.untrusted(fmt::format("{} partition table{}, sectors of {} bytes", names_of(table.scheme).title, identifier,
                            table.sector_size),
                style::kTitle)
      << "\n\n";

  std::vector<std::pair<Offset, std::vector<Cell>>> rows;
  const auto add = [&](const std::string& number, Extent extent, const std::string& content, const std::string& type,
                       Style look) {
    const std::uint64_t first = extent.offset / table.sector_size;
    const std::uint64_t count = (extent.length + table.sector_size - 1) / table.sector_size;
    rows.push_back({extent.offset,
                    {number,
                     first,
                     count == 0 ? Cell{"-"} : Cell{first + count - 1},
                     count,
                     format_size(extent.length),
                     {content, look},
                     type}});
  };
  for (const Partition& partition : table.partitions) {
    add(std::to_string(partition.number), partition.extent,
        partition.fs.value_or(partition.extended ? "partitions" : "unrecognised"), describe_type(table, partition),
        style::kName);
  }
  for (const TableArea& area : table.areas) add("", area.extent, describe_area(area), "", style::kFaint);
  for (const Extent& gap : table.gaps) add("", gap, "unpartitioned", "", style::kFaint);
  std::ranges::stable_sort(rows, {}, [](const auto& row) { return row.first; });
  Table shown{{">#", ">start", ">end", ">sectors", ">size", "content", "type"}};
  for (auto& row : rows) shown.add(std::move(row.second));
  shown.print(out);
}

void print_volume(Printer& printer, Messages& messages, const Disk& disk, const Volume& volume) {
  const Geometry& geometry = volume.geometry();
  const VolumeSummary summary = volume.summary();
  const ClusterCounts counts = count_allocation(volume);
  if (summary.label_needs_code_page) messages.note_code_page(volume.code_page());
  if (counts.unknown != 0)
    messages.warn_incomplete(fmt::format("the allocation of {} can't be read", counted(counts.unknown, "cluster")));
  if (printer.wants_json()) return write_volume(printer, volume, summary, counts);

  Output& out = printer.text();
  out.untrusted(fmt::format("{} volume{} at disk sector {} (byte {})", name_of(geometry.type),
                            volume.partition() ? fmt::format(" in partition {},", *volume.partition()) : "",
                            geometry.disk_sector_at(geometry.offset).number, geometry.offset),
                style::kTitle)
      << "\n\n";
  const auto space = [&](std::uint64_t clusters) {
    return fmt::format("{} in {}", format_size(clusters * geometry.cluster_bytes()), counted(clusters, "cluster"));
  };
  Table facts;
  facts.add({"label", summary.label.value_or("(none)")});
  if (traits_of(geometry.type).boot_label) facts.add({"boot label", summary.boot_label.value_or("(none)")});
  facts.add({"serial", summary.serial.value_or("(none)")});
  if (summary.oem_name) facts.add({"OEM name", *summary.oem_name});
  facts.add({"size", fmt::format("{} in {} sectors of {} bytes", format_size(geometry.extent().length),
                                 geometry.total_sectors, geometry.bytes_per_sector)});
  facts.add({"clusters", fmt::format("{} of {}", geometry.cluster_count, format_size(geometry.cluster_bytes()))});
  facts.add({"free", (counts.unknown == 0 ? "" : "at least ") + space(counts.free)});
  if (counts.bad != 0) facts.add({"marked bad", space(counts.bad)});
  facts.add({"FATs", fmt::format("{}{}", geometry.fat_count,
                                 geometry.mirrored || geometry.fat_count == 1
                                     ? ""
                                     : fmt::format(", only FAT{} in use", geometry.active_fat + 1))});
  facts.add({"root directory", geometry.has_fixed_root()
                                   ? counted(geometry.root_entries, "entry", "entries")
                                   : fmt::format("from cluster {}", geometry.root_cluster.number)});
  facts.add({"state",
             {fmt::format("{}{}", summary.dirty ? "dirty: not unmounted cleanly" : "clean",
                          summary.disk_errors ? "; disk errors were seen" : ""),
              summary.dirty || summary.disk_errors ? style::kDoubt : style::kPlain}});
  facts.print(out);
  const auto& partitions = disk.table().partitions;
  const auto partition = std::ranges::find(partitions, volume.partition().value_or(0), &Partition::number);
  print_areas(out, volume, partition == partitions.end() ? geometry.extent() : partition->extent);
}

}  // namespace fatinspect::app
