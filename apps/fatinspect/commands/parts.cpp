#include "commands/commands.hpp"
#include "output/records.hpp"

namespace fatinspect::app {
namespace {

void run(Session& session) {
  const PartitionTable& table = session.disk().table();
  if (table.scheme == PartitionTable::Scheme::none && !table.fs) {
    throw Error("the image has no partition table, and starts with no known file system");
  }
  print_partitions(session);
}

}  // namespace

Command parts_command() {
  return {.name = "parts",
          .summary = "List the partitions and the gaps between them",
          .examples = {{"disk.img", "Every sector of the disk, in order"},
                       {"disk.img --sector-size 4096", "A table that counts in large sectors"}},
          .run = run};
}

}  // namespace fatinspect::app
