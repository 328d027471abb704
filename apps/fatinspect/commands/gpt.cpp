#include "commands/commands.hpp"
#include "output/records.hpp"

namespace fatinspect::app {
namespace {

void run_gpt(Session& session) {
  const PartitionTable& table = session.evidence.disk().table();
  const Structures structures = session.evidence.disk().annotate_gpt();
  if (structures.empty() && (table.scheme != PartitionTable::Scheme::none || !table.fs)) {
    throw Error(table.scheme == PartitionTable::Scheme::mbr ? "the image has an MBR and no GPT; try mbr"
                                                            : "the image has no GPT");
  }
  print_structures(session.out, structures);
  if (!structures.empty() && !session.out.wants_json()) session.out.text() << '\n';
  print_partitions(session.out, table);
}

}  // namespace

Command gpt_command() {
  return {.name = "gpt",
          .summary = "Annotate both copies of the GUID partition table, and check their CRCs",
          .examples = {{"disk.img", "Both headers and every used entry"}},
          .run = run_gpt};
}

}  // namespace fatinspect::app
