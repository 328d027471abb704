#include "commands/commands.hpp"
#include "output/records.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kBackupFsInfo{"--backup", 0, "", "Show the backup copy"};

void run_fsinfo(Session& session) {
  print_structures(session.out, {session.evidence.volume().annotate_fsinfo(
                                    session.arguments.has(kBackupFsInfo) ? BootCopy::backup : BootCopy::main)});
}

}  // namespace

Command fsinfo_command() {
  return {.name = "fsinfo",
          .summary = "Annotate FAT32's FSInfo sector",
          .options = {kBackupFsInfo},
          .examples = {{"disk.img", "The free count and the next-free hint"}},
          .scope = Scope::volume,
          .run = run_fsinfo};
}

}  // namespace fatinspect::app
