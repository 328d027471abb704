#include "commands/commands.hpp"
#include "fatinspect/text.hpp"
#include "output/records.hpp"
#include "output/table.hpp"

namespace fatinspect::app {
namespace {

void run_scan(Session& session) {
  const Disk& disk = session.evidence.disk();
  ProgressBar bar{"scanning"};
  const auto sites = disk.scan(bar.callback());
  const std::uint32_t sector_size = disk.table().sector_size;
  Table table{{"open with", "type", ">size", "serial", "label", "remarks"}};
  Offset covered_to = 0;
  for (const VolumeSite& site : sites) {
    std::optional<Volume> volume;
    try {
      volume = disk.open(site);
    } catch (const Error& error) {
      session.messages.say(LogLevel::note,
                           fmt::format("a boot sector is left at byte {}, but {}", site.extent.offset, error.what()));
      continue;
    }
    const Geometry& geometry = volume->geometry();
    const bool nested = geometry.offset < covered_to;
    covered_to = std::max(covered_to, geometry.extent().end());
    if (session.out.wants_json()) {
      print_volume(session.out, session.messages, disk, *volume);
      continue;
    }
    const VolumeSummary summary = volume->summary();
    std::string remarks = site.partition ? fmt::format("partition {}", *site.partition)
                          : nested       ? "inside an earlier volume"
                                         : "not in a table";
    for (const Finding& finding : volume->findings()) {
      if (finding.severity != Severity::note) remarks += "; " + finding.message;
    }
    table.add({geometry.offset % sector_size == 0 ? fmt::format("--offset {}", geometry.offset / sector_size)
                                                  : fmt::format("--sector-size 512 --offset {}", geometry.offset / 512),
               name_of(geometry.type), format_size(geometry.extent().length), summary.serial.value_or(""),
               summary.label.value_or(""), remarks});
  }
  if (covered_to == 0) session.outcome.answer_no();
  if (session.out.wants_json()) return;
  table.is_empty() ? session.out.text().line("No FAT or exFAT volume was found") : table.print(session.out.text());
}

}  // namespace

Command scan_command() {
  return {.name = "scan",
          .summary = "Find lost volumes by their main or backup boot sectors",
          .examples = {{"wiped.img", "Lists each with the --offset that opens it; exits 1 if there is none"}},
          .run = run_scan};
}

}  // namespace fatinspect::app
