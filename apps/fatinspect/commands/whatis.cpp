#include "cli/text_input.hpp"
#include "commands/commands.hpp"
#include "fatinspect/overview.hpp"
#include "fatinspect/text.hpp"
#include "output/locations.hpp"
#include "output/records.hpp"
#include "output/table.hpp"
#include "session/offset_list.hpp"
#include "session/position.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kMapfile{"--mapfile", 0, "FILE", "List what the unrescued areas of this ddrescue log hit"};
constexpr std::uint64_t kInterpretedBytes = 32;

void write_location(Session& session, const Location& location, std::uint64_t length = 1,
                    std::string_view status = {}) {
  JsonObject record = session.out.record("location");
  add_location(record, location);
  record.add("length", length).add_text("status", status);
  record.add_object("values", [&](JsonObject& values) {
    for (const Interpretation& reading : session.evidence.inspector().interpret_at(location, kInterpretedBytes))
      values.add(reading.name, reading.value);
  });
  record.end();
}

void print_location(Session& session, const Location& location) {
  const Region& region = location.region;
  const std::uint32_t sector_size = session.evidence.disk().table().sector_size;
  Output& out = session.out.text();
  out.untrusted(fmt::format("Offset {} (0x{:X}): byte {} of disk sector {}", location.offset, location.offset,
                            location.offset % sector_size, location.offset / sector_size),
                style::kTitle)
      << "\n\n";
  Table facts;
  if (region.partition) facts.add({"partition", *region.partition});
  if (region.volume != nullptr) {
    const Geometry& geometry = region.volume->geometry();
    facts.add({"volume", fmt::format("{}, volume sector {}", name_of(geometry.type),
                                     (location.offset - geometry.offset) / geometry.bytes_per_sector)});
  }
  facts.add({"region", describe(region)});
  if (location.cluster)
    facts.add({region.kind == RegionKind::fat ? "entry for cluster" : "cluster", location.cluster->number});
  if (!location.path.empty()) {
    facts.add({location.deleted ? "probably held" : "owner",
               fmt::format("{}{}, byte {}", location.path, location.deleted ? " (deleted)" : "",
                           location.file_offset.value_or(0))});
  }
  if (const auto& field = location.field) {
    facts.add({"field", fmt::format("{} ({}), byte {}", field->name, counted(field->raw.size(), "byte"),
                                    location.offset - field->offset)});
    facts.add({"value", fmt::format("{}{}{}", field->shown, field->shown.empty() ? "" : "  ", field->meaning)});
  }
  facts.print(out);

  Buffer scratch;
  Table readings;
  readings.add(
      {{"bytes", style::kName}, spaced_bytes(session.evidence.image()->view({location.offset, 16}, scratch), 16)});
  for (const Interpretation& reading : session.evidence.inspector().interpret_at(location, kInterpretedBytes))
    readings.add({{reading.name, style::kName}, reading.shown});
  readings.print(out << '\n');
}

void answer_one(Session& session, Offset offset) {
  const Location location = session.evidence.inspector().locate(offset);
  if (session.out.wants_json()) {
    write_location(session, location);
  } else {
    print_location(session, location);
  }
}

void answer_many(Session& session, const std::vector<Offset>& offsets) {
  for (const Offset offset : offsets) {
    if (offset >= session.evidence.image()->size()) {
      session.messages.warn_incomplete(fmt::format("offset {} lies beyond the end of the image", offset));
    } else if (const Location location = session.evidence.inspector().locate(offset); session.out.wants_json()) {
      write_location(session, location);
    } else {
      session.out.text().line("{}  {}", offset, describe(location));
    }
  }
}

/// What is known of the start of a region that the image does not hold.
Location locate_missing(const Region& region) {
  Location location{.offset = region.extent.offset,
                    .region = region,
                    .path = region.path,
                    .id = region.owner,
                    .file_offset = region.file_offset};
  if (region.volume != nullptr && region.volume->geometry().data_area().contains(location.offset))
    location.cluster = region.volume->geometry().cluster_at(location.offset);
  return location;
}

void answer_mapfile(Session& session, const std::string& name) {
  std::map<std::string, std::uint64_t> harm;
  const auto note = [&](const Location& location, std::uint64_t length, std::string_view status) {
    if (session.out.wants_json()) return write_location(session, location, length, status);
    const Region& region = location.region;
    const bool owned = !location.path.empty() && region.kind != RegionKind::file_slack;
    harm[owned ? location.path + (location.deleted ? "  (deleted)" : "") : '(' + describe(region) + ')'] += length;
  };
  const std::uint64_t image_size = session.evidence.image()->size();
  bool is_cut_short = false;
  for (const BadArea& area : read_mapfile(name)) {
    session.evidence.layout().regions(area.extent, [&](const Region& region) {
      for (const Extent& part : session.evidence.inspector().divide(region))
        note(session.evidence.inspector().locate(part.offset), part.length, area.status);
    });
    session.evidence.layout().missing_regions(
        area.extent, [&](const Region& region) { note(locate_missing(region), region.extent.length, area.status); });
    is_cut_short = is_cut_short || area.extent.end() > image_size;
  }
  if (is_cut_short) {
    session.messages.warn_incomplete(
        fmt::format("the mapfile reaches beyond the end of the image at byte {}; there, only live files whose "
                    "directories were rescued can be named",
                    image_size));
  }
  if (session.out.wants_json()) return;
  Table table{{">bytes lost", "in"}};
  for (const auto& [what, bytes] : harm) table.add({bytes, what});
  table.is_empty() ? session.out.text().line("The mapfile has no bad areas in the image")
                   : table.print(session.out.text());
}

void answer_operands(Session& session) {
  for (const Option& option : {option::kAt, option::kSector, option::kVolumeSector, option::kCluster, kMapfile}) {
    if (session.arguments.has(option)) throw usage_error(fmt::format("give an OFFSET or {}, not both", option.name));
  }
  std::vector<Offset> offsets;
  OffsetReader reader{session.messages};
  for (const std::string& word : session.evidence.words()) {
    const auto offset = reader.read(word);
    if (!offset) throw usage_error(fmt::format("'{}' is not an offset; write 446, 0x1BE, 1BEh or 4KiB", word));
    offsets.push_back(*offset);
  }
  if (offsets.size() == 1) {
    answer_one(session, offsets.front());
  } else {
    answer_many(session, offsets);
  }
}

void run_whatis(Session& session) {
  const Arguments& arguments = session.arguments;
  arguments.allow_one_of({option::kAt, option::kSector, option::kVolumeSector, option::kCluster, kMapfile});
  if (!session.evidence.words().empty()) return answer_operands(session);
  if (const auto name = arguments.text(kMapfile)) return answer_mapfile(session, *name);
  const auto position = arguments.text(option::kAt) == "-" ? std::nullopt : chosen_position(session);
  if (position) {
    answer_one(session, position->offset);
  } else {
    answer_many(session, read_offset_list(session.messages));
  }
}

}  // namespace

Command whatis_command() {
  return {.name = "whatis",
          .summary = "Say what lies at an offset, down to the field or the file, and interpret its bytes",
          .operands = Operands::image_and_words,
          .words = {.name = "OFFSET", .is_word = OffsetReader::is_offset},
          .options = {option::kAt, option::kSector, option::kVolumeSector, option::kCluster, kMapfile},
          .examples = {{"disk.img 0x40000E", "One byte in detail"},
                       {"disk.img < offsets.txt", "A line for each offset; the output of grep -abo will do"},
                       {"disk.img --mapfile rescue.log", "The files that bad sectors have hit"}},
          .scope = Scope::volume_if_named,
          .run = run_whatis};
}

}  // namespace fatinspect::app
