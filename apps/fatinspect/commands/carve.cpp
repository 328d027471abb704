#include "commands/commands.hpp"
#include "session/recoveries.hpp"

namespace fatinspect::app {

Command carve_command() {
  return {.name = "carve",
          .summary = "Find JPEG, PNG, ZIP, gzip, PDF, MP4 and RIFF files in free clusters, without entries",
          .options = {option::kOut, option::kDryRun, option::kName, option::kVerdict},
          .examples = {{"card.img --out carved", "Each at its exact length, named after its first cluster"}},
          .run = [](Session& session) {
            require_destination(session.arguments);
            run_recovery(session, carve, {});
          }};
}

}  // namespace fatinspect::app
