#include "session/recoveries.hpp"

#include <algorithm>
#include <array>

#include "fatinspect/text.hpp"
#include "output/file_output.hpp"
#include "session/destination.hpp"

namespace fatinspect::app {
namespace {

constexpr std::array kVerdicts{Verdict::verified, Verdict::probable,    Verdict::doubtful,
                               Verdict::partial,  Verdict::overwritten, Verdict::moved};

void write_recovery(Session& session, JsonObject record, const Recovery& result) {
  const Entry& entry = result.entry;
  record.add("id", result.method == "carve" ? std::nullopt : std::optional{entry.id})
      .add("path", entry.path)
      .add("size", entry.size)
      .add("verdict", name_of(result.verdict))
      .add("method", result.method)
      .add("evidence", result.evidence)
      .add("runs", result.runs)
      .add("lost", result.lost)
      .add_text("owner", result.owner)
      .add("created", session.out.in_zone(entry.created))
      .add("modified", session.out.in_zone(entry.modified))
      .add_text("sha256", result.sha256)
      .add_text("file", result.file)
      .end();
}

void print_recovery(Output& out, const Recovery& result) {
  out.untrusted(fmt::format("{:<11}", name_of(result.verdict)), style_of(result.verdict));
  out.line("  {:>10}  {}", result.entry.size, result.entry.path);
  out.spaces(25).untrusted(result.evidence, style::kFaint) << '\n';
}

RecoverOptions options_of(Session& session, const std::function<bool(const Entry&)>& is_in_scope) {
  const Arguments& arguments = session.arguments;
  RecoverOptions options{.orphans = arguments.has(option::kOrphans),
                         .on_loss = [&](const Finding& loss) { session.messages.say(loss); }};
  options.select = [is_in_scope, patterns = arguments.texts(option::kName)](const Entry& entry) {
    const auto matches = [&](const std::string& pattern) {
      return matches_pattern(pattern, entry.name) || matches_pattern(pattern, entry.short_name);
    };
    return (!is_in_scope || is_in_scope(entry)) && (patterns.empty() || std::ranges::any_of(patterns, matches));
  };
  for (const std::string& list : arguments.texts(option::kVerdict)) {
    for (const std::string_view name : split(list, ',')) {
      options.verdicts.push_back(*std::ranges::find(kVerdicts, name, [](Verdict verdict) { return name_of(verdict); }));
    }
  }
  if (!arguments.has(option::kDryRun)) options.destination = destination_of(session);
  return options;
}

/// Written last, so that a recovered file of the same name keeps it.
std::string write_manifest(const Image& evidence, const std::filesystem::path& folder, std::string_view records) {
  std::string name = "manifest.jsonl";
  for (unsigned number = 2; std::filesystem::exists(std::filesystem::symlink_status(folder / name)); ++number)
    name = fmt::format("manifest ({}).jsonl", number);
  FileOutput file{folder / name, evidence};
  file.out() << records;
  file.commit();
  return name;
}

}  // namespace

void require_destination(const Arguments& arguments) {
  if (!arguments.has(option::kDryRun) && !arguments.has(option::kOut))
    throw usage_error(fmt::format("{} needs --out DIR, or --dry-run to write nothing", arguments.command->name));
}

Style style_of(Verdict verdict) {
  constexpr std::array kStyles{style::kGood, style::kName, style::kDoubt, style::kDoubt, style::kBad, style::kFaint};
  return kStyles[static_cast<std::size_t>(verdict)];
}

void run_recovery(Session& session, Engine engine, const std::function<bool(const Entry&)>& is_in_scope) {
  RecoverOptions options = options_of(session, is_in_scope);
  const Volume& volume = session.evidence.volume();
  std::string records;
  Output manifest{[&](std::string_view text) { records += text; }};
  std::array<std::uint64_t, kVerdicts.size()> counts{};
  std::uint64_t written = 0;
  ProgressBar bar{"recovering"};
  options.progress = bar.callback();
  engine(volume, options, [&](const Recovery& result) {
    ++counts[static_cast<std::size_t>(result.verdict)];
    written += result.file.empty() ? 0U : 1U;
    if (result.entry.needs_code_page) session.messages.note_code_page(volume);
    if (options.destination) write_recovery(session, session.out.record("recovery", &manifest), result);
    session.out.wants_json() ? write_recovery(session, session.out.record("recovery"), result)
                             : print_recovery(session.out.text(), result);
  });
  manifest.flush();
  const std::string name =
      options.destination ? write_manifest(volume.image(), options.destination->folder, records) : "";
  if (session.out.wants_json()) return;
  std::string summary;
  for (const Verdict verdict : kVerdicts) {
    const std::uint64_t count = counts[static_cast<std::size_t>(verdict)];
    if (count != 0) summary += fmt::format("{}{} {}", summary.empty() ? "\n" : ", ", count, name_of(verdict));
  }
  session.out.text() << (summary.empty() ? "Nothing was found" : summary) << '\n';
  if (options.destination)
    session.out.text().line("Wrote {} and {} to {}", counted(written, "file"), name,
                            to_utf8(options.destination->folder));
}

}  // namespace fatinspect::app
