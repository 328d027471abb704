#include "commands/commands.hpp"
#include "fatinspect/text.hpp"
#include "output/file_output.hpp"
#include "report/sections.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kOutFile{"--out", 0, "FILE", "The page to write; it must not exist"};
constexpr Option kCaseName{"--case", 0, "TEXT", "The case's name or number, for the first page"};
constexpr Option kExaminer{"--examiner", 0, "TEXT", "Who examined the evidence"};
constexpr Option kCaseNote{"--note", 0, "TEXT", "A note for the first page", "", true};
constexpr Option kReportMarks{"--marks", 0, "FILE", "Print the marks and notes that browse has kept in this file"};
constexpr Option kThumbnails{"--thumbnails", 0, "SIZE", "The room for thumbnails (default: 16MiB; 0 for none)"};
constexpr Option kNoHash{"--no-hash", 0, "", "Be quick: don't hash the image and its live files, or read unused space"};

/// Some 1,500 cameras' thumbnails, in a page that can still be sent by mail.
constexpr std::uint64_t kUsualThumbnailBytes = std::uint64_t{16} << 20;

void run_report(Session& session) {
  const Arguments& arguments = session.arguments;
  const std::string name = arguments.required(kOutFile);
  if (name == "-") throw usage_error("--out takes a file; the report is not written to standard output");
  const report::ExamineOptions options{.hashes = !arguments.has(kNoHash),
                                       .thumbnail_bytes = arguments.number(kThumbnails).value_or(kUsualThumbnailBytes)};
  Filters filters{session};
  (void)session.evidence.layout();
  const Image& image = *session.evidence.image();
  report::CaseNotes notes{arguments.text(kCaseName).value_or(""), arguments.text(kExaminer).value_or(""),
                          arguments.texts(kCaseNote)};
  if (const auto marks = arguments.text(kReportMarks)) notes.marks = read_marks(*marks, image);

  FileOutput file{path_from_utf8(name), image};
  const report::Examination found = report::examine(session, filters, options);
  report::write_report(session, filters, file.out(), found, notes);
  image.confirm_unchanged();
  file.commit();
  filters.sum_up();
  if (!session.out.wants_json()) return session.out.text().line("Wrote {}", name);
  JsonObject record = session.out.record("report");
  record.add("file", name);
  for (std::size_t index = 0; index < report::kAlgorithms.size(); ++index)
    record.add_text(name_of(report::kAlgorithms[index]), found.digests.empty() ? "" : found.digests[index]);
  record.end();
}

}  // namespace

Command report_command() {
  return {.name = "report",
          .summary = "Write one self-contained HTML page about the image",
          .options = with_filters({kOutFile, kCaseName, kExaminer, kCaseNote, kReportMarks, kThumbnails, kNoHash}),
          .examples = {{"evidence.E01 --case 2024-117 --out report.html",
                        "A summary, then hashes, the map, findings, pictures, and every live and lost file"},
                       {"card.img --type image --after 2024-05-01 --no-hash --out photos.html",
                        "A quick one, of some photos only"}},
          .run = run_report};
}

}  // namespace fatinspect::app
