#include "commands/commands.hpp"
#include "output/records.hpp"

namespace fatinspect::app {
namespace {

void run(Session& session) {
  const PartitionTable& table = session.disk().table();
  const Structures structures = session.disk().annotate_mbr();
  if (structures.empty() && !table.fs)
    throw Error("the image has no MBR: sector 0 holds neither a partition table nor a boot sector");
  print_structures(session, structures);
  if (!structures.empty() && !session.wants_json()) session.text() << '\n';
  print_partitions(session);
}

}  // namespace

Command mbr_command() {
  return {.name = "mbr",
          .summary = "Annotate the master boot record and the chain of extended boot records",
          .examples = {{"disk.img", "Boot code, disk signature, and the four entries with CHS and LBA"}},
          .run = run};
}

}  // namespace fatinspect::app
