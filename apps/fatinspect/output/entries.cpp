#include "fatinspect/allocation.hpp"
#include "fatinspect/text.hpp"
#include "output/records.hpp"
#include "output/table.hpp"

namespace fatinspect::app {

std::string attribute_letters(const Entry& entry) {
  const auto letter = [&](std::uint16_t bit, char set) { return (entry.attributes & bit) != 0 ? set : '-'; };
  return {entry.kind == EntryKind::label ? 'v' : letter(attribute::kDirectory, 'd'), letter(attribute::kReadOnly, 'r'),
          letter(attribute::kHidden, 'h'), letter(attribute::kSystem, 's'), letter(attribute::kArchive, 'a')};
}

void write_entry(Printer& printer, const Entry& entry) {
  printer.record("entry")
      .add("id", entry.id)
      .add("path", entry.path)
      .add("name", entry.name)
      .add_text("short_name", entry.short_name)
      .add("kind", name_of(entry.kind))
      .add("size", entry.size)
      .add("valid_size", entry.valid_size)
      .add("first_cluster", entry.first_cluster)
      .add("attributes", entry.attributes)
      .add("deleted", entry.deleted)
      .add("remnant", entry.remnant)
      .add("orphan", entry.orphan)
      .add("created", printer.in_zone(entry.created))
      .add("modified", printer.in_zone(entry.modified))
      .add("accessed", printer.in_zone(entry.accessed))
      .end();
}

void print_runs(Printer& printer, const Volume& volume, const Runs& runs) {
  const Geometry& geometry = volume.geometry();
  Table table{{"clusters", ">count", "volume sectors", "disk sectors", ">offset",
               fmt::format("FAT{} entries at", volume.followed_fat() + 1)}};
  for (const Run& run : runs) {
    const Extent extent = geometry.extent_of(run);
    const Sector on_disk = geometry.disk_sector_at(extent.offset);
    const auto link = [&](Cluster cluster) {
      return fmt::format("0x{:X}", fat_entry_offset(volume, volume.followed_fat(), cluster));
    };
    table.add({span_text(run.first.number, run.count), run.count,
               span_text(geometry.sector_of(run.first).number, std::uint64_t{run.count} * geometry.sectors_per_cluster),
               span_text(on_disk.number, geometry.disk_sector_at(extent.end() - 1).number - on_disk.number + 1),
               fmt::format("0x{:X}", extent.offset),
               run.count == 1 ? link(run.first) : link(run.first) + '-' + link(run.last())});
  }
  if (!table.is_empty()) table.print(printer.text() << '\n');
}

JsonObject write_chain(Printer& printer, const Volume& volume, const Chain& chain, const Entry* owner,
                       std::string_view why_it_ends) {
  const Geometry& geometry = volume.geometry();
  JsonObject record = printer.record("chain");
  record.add("runs", chain.runs)
      .add("end", name_of(chain.end))
      .add_text("path", owner != nullptr ? owner->path : "")
      .add("id", owner != nullptr ? std::optional{owner->id} : std::nullopt)
      .add("clusters", count_clusters(chain.runs))
      .add("reason", why_it_ends);
  return record.add_objects("extents", chain.runs, [&](JsonObject& object, Run run) {
    const Extent extent = geometry.extent_of(run);
    object.add("offset", extent.offset)
        .add("length", extent.length)
        .add("volume_sector", geometry.sector_of(run.first))
        .add("disk_sector", geometry.disk_sector_at(extent.offset))
        .add("fat_offset", fat_entry_offset(volume, volume.followed_fat(), run.first));
  });
}

}  // namespace fatinspect::app
