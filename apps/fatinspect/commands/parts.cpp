#include "commands/commands.hpp"
#include "output/records.hpp"

namespace fatinspect::app {
namespace {

void run_parts(Session& session) {
  const PartitionTable& table = session.evidence.disk().table();
  if (table.scheme == PartitionTable::Scheme::none && !table.fs) {
    throw Error("the image has no partition table, and starts with no known file system");
  }
  print_partitions(session.out, table);
}

}  // namespace

Command parts_command() {
  return {.name = "parts",
          .summary = "List the partitions and the gaps between them",
          .examples = {{"disk.img", "Every sector of the disk, in order"},
                       {"disk.img --sector-size 4096", "A table that counts in large sectors"}},
          .run = run_parts};
}

}  // namespace fatinspect::app
