#include "commands/commands.hpp"
#include "session/recovery_run.hpp"

namespace fatinspect::app {

Command carve_command() {
  return {.name = "carve",
          .summary = "Find pictures, videos, documents and other files in free clusters, without entries",
          .options = with_filters({option::kOut, option::kDryRun, option::kGallery, option::kVerdict,
                                   option::kSignatures, option::kRepair, option::kReference}),
          .examples = {{"card.img --out carved", "Each at its exact length, named after its first cluster"}},
          .scope = Scope::volume,
          .run = [](Session& session) {
            require_destination(session.arguments);
            run_recovery(session, RecoveryMode::carve);
          }};
}

}  // namespace fatinspect::app
