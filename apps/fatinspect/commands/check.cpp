#include "fatinspect/check.hpp"

#include <array>

#include "commands/commands.hpp"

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

void run_check(Session& session) {
  session.evidence.keep_findings_quiet();
  const Disk& disk = session.evidence.disk();
  // A table can be worth a verdict even where it leads to no volume.
  const bool table_only = disk.sites().empty() && !disk.table().findings.empty();
  const Volume* volume = table_only ? nullptr : &session.evidence.volume();

  std::array<std::uint64_t, 3> counts{};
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
        .end();
  };
  ProgressBar bar{"checking"};
  CheckOptions options{.progress = bar.callback()};
  options.most_per_code = session.arguments.number(kLimit).value_or(options.most_per_code);
  check(disk, report, options);
  if (volume != nullptr) check(*volume, report, options);
  if (table_only)
    session.messages.warn_incomplete("the image has no FAT or exFAT volume, so only its table was checked");
  if (!session.out.wants_json())
    session.out.text().line("{}, {}, {}", counted(counts[2], "error"), counted(counts[1], "warning"),
                            counted(counts[0], "note"));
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
