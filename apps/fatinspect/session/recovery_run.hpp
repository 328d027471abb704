// What recover and carve share, and the advice that ls gives too.
#pragma once

#include "fatinspect/recovery.hpp"
#include "session/filters.hpp"
#include "session/session.hpp"

namespace fatinspect::app {

namespace option {
inline constexpr Option kDryRun{"--dry-run", 'n', "", "Judge only, and write nothing"};
inline constexpr Option kGallery{"--gallery", 0, "", "Also write index.html, which shows the pictures and videos"};
inline constexpr Option kVerdict{
    "--verdict", 0, "LIST", "Only these verdicts", "verified|probable|doubtful|partial|overwritten|moved", true};
inline constexpr Option kOrphans{"--orphans", 0, "",
                                 "Add, to the deleted entries, directories that nothing points to (quick format)"};
inline constexpr Option kSignatures{"--signatures", 0, "FILE",
                                    "Also know the file types in this list, by header, footer and largest size"};
inline constexpr Option kRepair{"--repair", 0, "", "Also write a playable copy of each video that has no index"};
inline constexpr Option kReference{"--reference", 0, "FILE",
                                   "For --repair, a whole video from the same device, with the codec settings"};
}  // namespace option

enum class RecoveryMode { entries, carve, all };

/// Throws a usage error unless there is --out or --dry-run.
void require_destination(const Arguments& arguments);

/// Recovers with the options above, reports each file, and sums up.
void run_recovery(Session& session, RecoveryMode mode, const std::function<bool(const Entry&)>& is_in_scope = {});

/// What to tell someone who has found nothing.
inline constexpr std::string_view kTryRecoverAll =
    "recover --all also finds what a format or damage has hidden, and files without entries";

/// Opens the volume. If there is none that opens, the error names recover --all.
const Volume& volume_or_advice(Session& session);

}  // namespace fatinspect::app
