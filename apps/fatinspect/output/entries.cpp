#include <fmt/format.h>

#include "fatinspect/allocation.hpp"
#include "fatinspect/text.hpp"
#include "output/file_facts.hpp"
#include "output/records.hpp"
#include "output/table.hpp"

namespace fatinspect::app {

std::string attribute_letters(const Entry& entry) {
  const auto letter = [&](std::uint16_t bit, char set) { return (entry.attributes & bit) != 0 ? set : '-'; };
  return {entry.kind == EntryKind::label ? 'v' : letter(attribute::kDirectory, 'd'), letter(attribute::kReadOnly, 'r'),
          letter(attribute::kHidden, 'h'), letter(attribute::kSystem, 's'), letter(attribute::kArchive, 'a')};
}

namespace {

JsonObject start_entry(Printer& printer, const Entry& entry) {
  return printer.volume_record("entry")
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
      .add("accessed", printer.in_zone(entry.accessed));
}

}  // namespace

void write_entry(Printer& printer, const Entry& entry) { start_entry(printer, entry).end(); }

void write_entry(Printer& printer, const Entry& entry, const FileFacts& facts) {
  const Trashed trashed = facts.trashed.value_or(Trashed{});
  start_entry(printer, entry)
      .add_text("mime", facts.identity.mime)
      .add("mismatch", facts.identity.contradicts_name)
      .add("taken", printer.in_zone(facts.identity.taken))
      .add_text("device", facts.identity.device)
      .add_text("original_path", trashed.original_path)
      .add("trashed", printer.in_zone(trashed.time))
      .add_text("trash_record", trashed.record)
      .end();
}

std::string describe_facts(const Printer& printer, const FileFacts& facts) {
  const Identity& identity = facts.identity;
  std::vector<std::string> parts;
  if (!identity.mime.empty()) parts.push_back(identity.mime);
  if (identity.contradicts_name) parts.emplace_back("not what its name says");
  if (!identity.device.empty()) parts.push_back(identity.device);
  if (const auto taken = printer.in_zone(identity.taken))
    parts.push_back(fmt::format("{} {}", facts.time_word(), iso8601(*taken)));
  if (facts.trashed) {
    const auto time = printer.in_zone(facts.trashed->time);
    const std::string when = time ? ' ' + iso8601(*time) : "";
    const std::string& path = facts.trashed->original_path;
    parts.push_back(facts.trashed->is_record ? fmt::format("the record of {}, trashed{}", path, when)
                                             : fmt::format("trashed{} from {}", when, path));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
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
  JsonObject record = printer.volume_record("chain");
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
