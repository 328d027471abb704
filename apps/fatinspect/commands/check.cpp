#include "fatinspect/check.hpp"

#include <array>

#include "commands/commands.hpp"
#include "session/all_volumes.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kLimit{"--limit", 0, "N", "List at most so many findings of one code; 0 for all (default: 1000)"};

void print_finding(Output& out, const Finding& finding) {
  constexpr std::array kStyles{style::kFaint, style::kDoubt, style::kBad};
  out.untrusted(fmt::format("{:<7}", name_of(finding.severity)), kStyles[static_cast<std::size_t>(finding.severity)])
      << "  ";
  out.untrusted(finding.code, style::kName);
  if (finding.offset) out << fmt::format(" at 0x{:X}", *finding.offset);
  out.line(": {}{}{}", finding.path, finding.path.empty() ? "" : ": ", finding.message);
}

/// Checks the partition table of `disk` and the `volume`, each unless it is null, and sums up.
void check_and_count(Session& session, const Disk* disk, const Volume* volume) {
  std::array<std::uint64_t, 3> counts{};
  std::optional<unsigned> partition;
  const auto report = [&](const Finding& finding) {
    ++counts[static_cast<std::size_t>(finding.severity)];
    if (finding.severity != Severity::note) session.outcome.answer_no();
    if (!session.out.wants_json()) return print_finding(session.out.text(), finding);
    session.out.record("finding")
        .add("code", finding.code)
        .add("severity", name_of(finding.severity))
        .add("offset", finding.offset)
        .add_text("path", finding.path)
        .add("message", finding.message)
        .add("partition", partition)
        .end();
  };
  ProgressBar bar{"checking"};
  CheckOptions options{.progress = bar.callback()};
  options.most_per_code = session.arguments.number(kLimit).value_or(options.most_per_code);
  if (disk != nullptr) check(*disk, report, options);
  if (volume != nullptr) {
    partition = volume->partition();
    check(*volume, report, options);
  }
  if (!session.out.wants_json())
    session.out.text().line("{}, {}, {}", counted(counts[2], "error"), counted(counts[1], "warning"),
                            counted(counts[0], "note"));
}

void run_check(Session& session) {
  session.evidence.keep_findings_quiet();
  const Disk& disk = session.evidence.disk();
  // A table can be worth a verdict even where it leads to no volume.
  if (disk.sites().empty() && !disk.table().findings.empty()) {
    session.messages.warn_incomplete("the image has no FAT or exFAT volume, so only its table was checked");
    return check_and_count(session, &disk, nullptr);
  }
  if (!session.arguments.has(option::kAllVolumes) || disk.table().partitions.empty()) {
    return for_each_volume(session, [&](Session& part) { check_and_count(part, &disk, &part.evidence.volume()); });
  }
  if (!session.out.wants_json()) session.out.print_heading("Partition table and gaps");
  check_and_count(session, &disk, nullptr);
  for_each_volume(session, [](Session& part) { check_and_count(part, nullptr, &part.evidence.volume()); });
}

}  // namespace

Command check_command() {
  return {.name = "check",
          .summary = "Examine a volume for damage, and for data where none should be",
          .options = {kLimit},
          .examples = {{"disk.img", "Exits 1 if there is a warning or an error"},
                       {"disk.img -p 2 --json", "Findings with stable codes"}},
          .run = run_check};
}

}  // namespace fatinspect::app
