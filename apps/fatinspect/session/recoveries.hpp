// What recover and carve share.
#pragma once

#include "fatinspect/recovery.hpp"
#include "session/session.hpp"

namespace fatinspect::app {

namespace option {
inline constexpr Option kDryRun{"--dry-run", 'n', "", "Judge only, and write nothing"};
inline constexpr Option kName{"--name", 0, "PATTERN", "Only names that match, with * and ?, in any case", "", true};
inline constexpr Option kVerdict{
    "--verdict", 0, "LIST", "Only these verdicts", "verified|probable|doubtful|partial|overwritten|moved", true};
inline constexpr Option kOrphans{"--orphans", 0, "",
                                 "Add, to the deleted entries, directories that nothing points to (quick format)"};
}  // namespace option

using Engine = void (*)(const Volume&, const RecoverOptions&, const RecoveryVisitor&);

/// Throws a usage error unless there is --out or --dry-run.
void require_destination(const Arguments& arguments);

/// Runs recover() or carve() with the options above, reports each file, and writes the manifest.
void run_recovery(Session& session, Engine engine, const std::function<bool(const Entry&)>& is_in_scope);

[[nodiscard]] Style style_of(Verdict verdict);

}  // namespace fatinspect::app
