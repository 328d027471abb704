#include "commands/commands.hpp"
#include "session/recoveries.hpp"

namespace fatinspect::app {
namespace {

void run_recover(Session& session) {
  require_destination(session.arguments);
  const Entry top = session.evidence.entry_or_root();
  if (top.kind != EntryKind::dir && !top.deleted) throw Error(top.path + " is not deleted; use extract");
  if (top.orphan && !session.arguments.has(option::kOrphans))
    throw usage_error(top.path + " is an orphan; add --orphans");
  run_recovery(session, recover, [&](const Entry& entry) {
    return top.kind == EntryKind::dir ? top.is_root() || entry.path.starts_with(top.path + '/') : entry.id == top.id;
  });
}

}  // namespace

Command recover_command() {
  return {.name = "recover",
          .summary = "Bring deleted files back, each with a verdict on how sure it is",
          .operands = Operands::image_and_path,
          .options = {option::kOut, option::kDryRun, option::kName, option::kVerdict, option::kOrphans, option::kEntry},
          .examples = {{"card.img --out saved", "Everything, with a manifest"},
                       {"card.img /DCIM --name '*.jpg' --verdict verified,probable --out saved",
                        "Only the photos that are likely to be right"},
                       {"card.img --orphans --dry-run", "What is left after a quick format"}},
          .run = run_recover};
}

}  // namespace fatinspect::app
