#include "commands/commands.hpp"
#include "fatinspect/hash.hpp"
#include "fatinspect/text.hpp"
#include "output/file_output.hpp"
#include "report/sections.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kOutFile{"--out", 0, "FILE", "The page to write; it must not exist"};
constexpr Option kNoHash{"--no-hash", 0, "", "Leave out the image's SHA-256, which takes a pass over all of it"};

void run_report(Session& session) {
  const std::string name = session.arguments.required(kOutFile);
  if (name == "-") throw usage_error("--out takes a file; the report is not written to standard output");
  (void)session.evidence.layout();
  FileOutput file{path_from_utf8(name), *session.evidence.image()};
  std::string sha256;
  if (!session.arguments.has(kNoHash)) {
    ProgressBar bar{"hashing"};
    sha256 = hash_image(*session.evidence.image(), {.progress = bar.callback()}).front();
  }
  write_report(session, file.out(), sha256);
  session.evidence.image()->confirm_unchanged();
  file.commit();
  if (session.out.wants_json()) return session.out.record("report").add("file", name).add_text("sha256", sha256).end();
  session.out.text().line("Wrote {}", name);
}

}  // namespace

Command report_command() {
  return {.name = "report",
          .summary = "Write one self-contained HTML page about the image",
          .options = {kOutFile, kNoHash},
          .examples = {{"evidence.E01 --out report.html",
                        "Identity, layout, findings, deleted files, files and structures"}},
          .run = run_report};
}

}  // namespace fatinspect::app
