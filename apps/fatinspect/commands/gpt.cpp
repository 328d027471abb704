#include "commands/commands.hpp"
#include "output/records.hpp"

namespace fatinspect::app {
namespace {

void run(Session& session) {
  const PartitionTable& table = session.disk().table();
  const Structures structures = session.disk().annotate_gpt();
  if (structures.empty() && (table.scheme != PartitionTable::Scheme::none || !table.fs)) {
    throw Error(table.scheme == PartitionTable::Scheme::mbr ? "the image has an MBR and no GPT; try mbr"
                                                            : "the image has no GPT");
  }
  print_structures(session, structures);
  if (!structures.empty() && !session.wants_json()) session.text() << '\n';
  print_partitions(session);
}

}  // namespace

Command gpt_command() {
  return {.name = "gpt",
          .summary = "Annotate both copies of the GUID partition table, and check their CRCs",
          .examples = {{"disk.img", "Both headers and every used entry"}},
          .run = run};
}

}  // namespace fatinspect::app
