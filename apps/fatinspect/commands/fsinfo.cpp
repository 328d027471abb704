#include "commands/commands.hpp"
#include "output/records.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kBackup{"--backup", 0, "", "Show the backup copy"};

void run(Session& session) {
  print_structures(session, {session.volume().annotate_fsinfo(session.arguments().has(kBackup) ? BootCopy::backup
                                                                                               : BootCopy::main)});
}

}  // namespace

Command fsinfo_command() {
  return {.name = "fsinfo",
          .summary = "Annotate FAT32's FSInfo sector",
          .options = {kBackup},
          .examples = {{"disk.img", "The free count and the next-free hint"}},
          .run = run};
}

}  // namespace fatinspect::app
