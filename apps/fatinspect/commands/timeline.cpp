#include "commands/commands.hpp"
#include "output/records.hpp"
#include "output/recoveries.hpp"
#include "output/timelines.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kFormat{"--format", 0, "NAME", "Default: text, with the events in order", "text|body|csv|dfxml"};

void run(Session& session) {
  const Arguments& arguments = session.arguments();
  arguments.allow_one_of({kFormat, option::kJson});
  const Entry top = session.entry_or_root();
  const std::string format = arguments.text(kFormat).value_or("text");
  const auto make = format == "body"    ? make_bodyfile
                    : format == "csv"   ? make_csv
                    : format == "dfxml" ? make_dfxml
                                        : make_event_list;
  const auto writer = session.wants_json() ? nullptr : make(session);
  const auto visit = [&](const Entry& entry) {
    if (entry.needs_code_page) session.note_code_page(session.volume());
    if (!entry.dot) writer ? writer->add(entry) : write_entry(session, entry);
    return true;
  };
  if (!top.is_root()) visit(top);
  if (top.kind == EntryKind::dir) {
    session.volume().walk(top,
                          {.recursive = true,
                           .deleted = true,
                           .all = true,
                           .on_loss = session.loss_sink(),
                           .orphans = arguments.has(option::kOrphans)},
                          visit);
  }
  if (writer) writer->finish();
}

}  // namespace

Command timeline_command() {
  return {.name = "timeline",
          .summary = "The times of all entries, deleted ones too, as text, a bodyfile, CSV or DFXML",
          .operands = Operands::image_and_path,
          .options = {kFormat, option::kOrphans, option::kEntry},
          .examples = {{"disk.img --format body --tz Europe/Berlin | mactime -d", "Through The Sleuth Kit's mactime"},
                       {"disk.img --format csv > files.csv", "For a spreadsheet"}},
          .run = run};
}

}  // namespace fatinspect::app
