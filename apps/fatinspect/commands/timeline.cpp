#include "commands/commands.hpp"
#include "output/records.hpp"
#include "output/timelines.hpp"
#include "session/all_volumes.hpp"
#include "session/identification.hpp"
#include "session/recovery_run.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kFormat{"--format", 0, "NAME", "Default: text, with the events in order", "text|body|csv|dfxml"};

std::unique_ptr<TimelineWriter> chosen_writer(Session& session) {
  const auto format = session.arguments.text(kFormat);
  if (format == "body") return make_bodyfile(session.out, session.messages, session.evidence.volume());
  if (format == "dfxml") return make_dfxml(session.out, session.messages, session.evidence.volume());
  if (format == "csv") return make_csv(session.out, session.arguments.has(option::kIdentify));
  return make_event_list(session.out);
}

void write_timeline(Session& session) {
  const Arguments& arguments = session.arguments;
  arguments.allow_one_of({kFormat, option::kJson});
  if (arguments.has(option::kIdentify) && arguments.text(kFormat) == "dfxml")
    throw usage_error("DFXML has no place for the times that --identify adds; use text, body, csv or --json");
  Filters filters{session};
  const Entry top = session.evidence.entry_or_root();
  const auto writer = session.out.wants_json() ? nullptr : chosen_writer(session);
  std::optional<Identification> identification;
  if (arguments.has(option::kIdentify)) identification.emplace(session, filters.identifier(session.evidence.volume()));
  const auto visit = [&](const Entry& entry) {
    if (entry.dot || !filters.accepts(entry)) return true;
    if (entry.needs_code_page) session.messages.note_code_page(session.evidence.volume().code_page());
    if (writer && identification) {
      writer->add_identified(entry, identification->facts_of(entry));
    } else if (writer) {
      writer->add(entry);
    } else if (identification) {
      write_entry(session.out, entry, identification->facts_of(entry));
    } else {
      write_entry(session.out, entry);
    }
    return true;
  };
  if (!top.is_root()) visit(top);
  if (top.kind == EntryKind::dir) {
    session.evidence.volume().walk(top,
                                   {.recursive = true,
                                    .deleted = true,
                                    .all = true,
                                    .on_loss = session.messages.loss_sink(),
                                    .orphans = arguments.has(option::kOrphans)},
                                   visit);
  }
  if (writer) writer->finish();
  if (identification) identification->sum_up();
  filters.sum_up();
}

void run_timeline(Session& session) {
  for_each_volume(session, write_timeline);
  if (session.arguments.text(kFormat) == "dfxml") end_dfxml(session.out);
}

}  // namespace

Command timeline_command() {
  return {.name = "timeline",
          .summary = "The times of all entries, deleted ones too, as text, a bodyfile, CSV or DFXML",
          .operands = Operands::image_and_path,
          .options = with_filters({kFormat, option::kIdentify, option::kOrphans, option::kEntry}),
          .examples = {{"disk.img --format body --tz Europe/Berlin | mactime -d", "Through The Sleuth Kit's mactime"},
                       {"disk.img --format csv > files.csv", "For a spreadsheet"},
                       {"disk.img --identify", "Also when photos were taken, and files were trashed"}},
          .run = run_timeline};
}

}  // namespace fatinspect::app
