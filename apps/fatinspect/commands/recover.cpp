#include "commands/commands.hpp"
#include "session/recovery_run.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kEverything{"--all", 'a', "",
                             "All that the disk no longer shows, on every volume, even after a format or damage"};

Entry chosen_for_recovery(Session& session) {
  volume_or_advice(session);
  try {
    return session.evidence.entry_or_root();
  } catch (const Error& error) {
    throw Error(fmt::format("{}; {}", error.what(), kTryRecoverAll), error.kind());
  }
}

void run_recover(Session& session) {
  const Arguments& arguments = session.arguments;
  require_destination(arguments);
  if (arguments.has(kEverything)) {
    // An id belongs to one file system, and --all may find several in one place.
    arguments.allow_one_of({kEverything, option::kEntry});
    const std::string path = session.evidence.path().value_or("/");
    return run_recovery(session, RecoveryMode::all, [&](const Entry& entry) { return lies_in(entry, path); });
  }
  const Entry top = chosen_for_recovery(session);
  if (top.kind != EntryKind::dir && !top.deleted && !arguments.has(option::kRepair))
    throw Error(top.path + " is not deleted; use extract");
  if (top.orphan && !arguments.has(option::kOrphans)) throw usage_error(top.path + " is an orphan; add --orphans");
  run_recovery(session, RecoveryMode::entries, [&](const Entry& entry) {
    return top.kind == EntryKind::dir ? top.is_root() || entry.path.starts_with(top.path + '/') : entry.id == top.id;
  });
}

}  // namespace

Command recover_command() {
  return {.name = "recover",
          .summary = "Bring deleted files back, or with --all everything that is lost, each with a verdict",
          .operands = Operands::image_and_path,
          .options = with_filters({kEverything, option::kOut, option::kDryRun, option::kGallery, option::kVerdict,
                                   option::kSignatures, option::kRepair, option::kReference, option::kOrphans,
                                   option::kEntry}),
          .examples = {{"--all card.img --out saved --gallery",
                        "Everything, from a deleted, formatted or damaged card; run it again to go on after a stop"},
                       {"card.img --out saved", "Only the deleted files that still have an entry"},
                       {"card.img /DCIM --name '*.jpg' --verdict verified,probable --out saved",
                        "Only the photos that are likely to be right"}},
          .scope = Scope::volume_unless_all,
          .run = run_recover};
}

}  // namespace fatinspect::app
