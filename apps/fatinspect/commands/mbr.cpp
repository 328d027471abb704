#include "commands/commands.hpp"
#include "output/records.hpp"

namespace fatinspect::app {
namespace {

void run_mbr(Session& session) {
  const PartitionTable& table = session.evidence.disk().table();
  const Structures structures = session.evidence.disk().annotate_mbr();
  if (table.scheme == PartitionTable::Scheme::apple || table.scheme == PartitionTable::Scheme::atari)
    throw Error("the image has no MBR, but a partition table of another kind; try parts");
  if (structures.empty() && !table.fs)
    throw Error("the image has no MBR: sector 0 holds neither a partition table nor a boot sector");
  print_structures(session.out, structures);
  if (!structures.empty() && !session.out.wants_json()) session.out.text() << '\n';
  print_partitions(session.out, table);
}

}  // namespace

Command mbr_command() {
  return {.name = "mbr",
          .summary = "Annotate the master boot record and the chain of extended boot records",
          .examples = {{"disk.img", "Boot code, disk signature, and the four entries with CHS and LBA"}},
          .run = run_mbr};
}

}  // namespace fatinspect::app
