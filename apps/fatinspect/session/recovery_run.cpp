#include "session/recovery_run.hpp"

#include <algorithm>

#include "cli/text_input.hpp"
#include "fatinspect/text.hpp"
#include "gallery/gallery.hpp"
#include "output/recoveries.hpp"
#include "platform/interrupt.hpp"
#include "session/destination.hpp"

namespace fatinspect::app {
namespace {

void pass_on_loss(Messages& messages, const Finding& loss) {
  if (tells_of_limit(loss)) {
    messages.warn_incomplete(loss);
  } else {
    messages.say(loss);
  }
}

RecoverOptions recover_options(Session& session, Filters& filters,
                               const std::function<bool(const Entry&)>& is_in_scope) {
  const Arguments& arguments = session.arguments;
  RecoverOptions options{.orphans = arguments.has(option::kOrphans),
                         .on_loss = [&](const Finding& loss) { pass_on_loss(session.messages, loss); }};
  options.on_note = [&](const std::string& note) { session.messages.say(LogLevel::note, note); };
  options.select = [is_in_scope, &filters](const Entry& entry) {
    return (!is_in_scope || is_in_scope(entry)) && filters.accepts_name(entry);
  };
  if (filters.is_set()) options.select_result = [&filters](const Recovery& file) { return filters.accepts(file); };
  for (const std::string& list : arguments.texts(option::kVerdict)) {
    for (const std::string_view name : split(list, ',')) {
      options.verdicts.push_back(*std::ranges::find(kVerdicts, name, [](Verdict verdict) { return name_of(verdict); }));
    }
  }
  if (const auto name = arguments.text(option::kSignatures)) {
    options.signatures.emplace();
    for (const std::string& line : read_lines(*name)) *options.signatures += line + '\n';
  }
  options.repair = arguments.has(option::kRepair);
  if (const auto name = arguments.text(option::kReference)) {
    if (!options.repair) throw usage_error("--reference is for --repair; add that");
    options.reference = path_from_utf8(*name);
  }
  if (!arguments.has(option::kDryRun)) options.destination = destination_of(session);
  return options;
}

std::optional<std::string> repair_step(const Arguments& arguments, const RecoveryTally& tally) {
  if (tally.unrepaired() == 0) return {};
  const std::string recordings = counted(tally.unrepaired(), "recording");
  if (!arguments.has(option::kRepair))
    return fmt::format("--repair would make a playable copy of {} without an index", recordings);
  return fmt::format("{} could not be repaired; where codec settings are missing, --reference FILE gives them",
                     recordings);
}

/// What to try next, a clause each.
std::vector<std::string> next_steps(Session& session, const Filters& filters, RecoveryMode mode,
                                    const RecoveryTally& tally) {
  const Arguments& arguments = session.arguments;
  std::vector<std::string> steps;
  const bool is_narrowed =
      arguments.has(option::kName) || arguments.has(option::kVerdict) || session.evidence.names_entry();
  if (tally.is_empty() && is_narrowed) {
    steps.emplace_back("without a PATH, --name or --verdict there may be more");
  } else if (tally.is_empty() && filters.is_set()) {
    steps.push_back(fmt::format("without {} there may be more", filters.as_given()));
  }
  if (tally.count(Verdict::doubtful) + tally.count(Verdict::partial) != 0)
    steps.emplace_back("open the doubtful and partial files before you rely on them");
  if (const auto step = repair_step(arguments, tally)) steps.push_back(*step);
  if (tally.usable() != 0 && arguments.has(option::kDryRun))
    steps.emplace_back("--out DIR in place of --dry-run writes the files");
  if (tally.has_pictures() && !arguments.has(option::kGallery))
    steps.emplace_back("the same command with --gallery writes a page that shows the pictures and videos");
  if (mode != RecoveryMode::all) {
    steps.emplace_back(kTryRecoverAll);
    return steps;
  }
  if (tally.usable() == 0) {
    steps.emplace_back("files that were never deleted are shown by ls -r, and copied by extract");
    steps.emplace_back("hex shows whether the card was erased to zeros, after which nothing can be had");
  }
  if (!arguments.has(option::kSignatures))
    steps.emplace_back("if a type of file is missing, --signatures FILE describes it");
  return steps;
}

void sum_up(Session& session, const Filters& filters, RecoveryMode mode, const RecoveryTally& tally,
            const std::string& manifest) {
  const std::vector<std::string> steps = next_steps(session, filters, mode, tally);
  if (session.out.wants_json()) {
    if (const auto step = repair_step(session.arguments, tally)) session.messages.say(LogLevel::note, *step);
    if (tally.usable() != 0) return;
    for (const std::string& step : steps) session.messages.say(LogLevel::note, step);
    return;
  }
  Output& out = session.out.text();
  if (tally.is_empty()) {
    out << "Nothing was found\n";
  } else {
    tally.print(out);
  }
  if (!manifest.empty()) {
    const std::uint64_t kept = tally.found_in_folder();
    out.line("Wrote {} and {} to {}{}", counted(tally.written(), "file"), manifest,
             session.arguments.required(option::kOut),
             kept == 0 ? "" : fmt::format("; {} there already", counted(kept, "file was", "files were")));
  }
  if (tally.repaired() != 0)
    out.line("{} a repaired copy", counted(tally.repaired(), "recording has", "recordings have"));
  for (const std::string& step : steps) out.line("Next: {}", step);
}

}  // namespace

void require_destination(const Arguments& arguments) {
  arguments.allow_one_of({option::kDryRun, option::kGallery});
  if (!arguments.has(option::kDryRun) && !arguments.has(option::kOut))
    throw usage_error(fmt::format("{} needs --out DIR, or --dry-run to write nothing", arguments.command->name));
}

const Volume& volume_or_advice(Session& session) {
  // An image that can't be opened, or a partition that does not exist, is no matter for recovery.
  (void)session.evidence.disk().sites();
  try {
    return session.evidence.volume();
  } catch (const Error& error) {
    if (error.kind() == Error::Kind::usage) throw;
    throw Error(fmt::format("{}; recover --all gets files back without a volume", error.what()));
  }
}

void run_recovery(Session& session, RecoveryMode mode, const std::function<bool(const Entry&)>& is_in_scope) {
  Filters filters{session};
  RecoverOptions options = recover_options(session, filters, is_in_scope);
  const Volume* volume = mode == RecoveryMode::all ? nullptr : &volume_or_advice(session);

  std::string line;
  Output into_line{[&](std::string_view text) { line += text; }};
  options.manifest.record = [&](const Recovery& result) {
    write_recovery(session.out, result, &into_line);
    into_line.flush();
    return std::exchange(line, {});
  };
  std::string manifest;
  options.manifest.on_open = [&](const std::string& name) {
    manifest = name;
    console::defer_interrupts();
  };
  RecoveryBar bar{options.destination.has_value()};
  options.on_progress = [&](const RecoveryProgress& progress) {
    console::stop_if_interrupted();
    bar.show(progress);
  };
  RecoveryTally tally;
  const auto visit = [&](const Recovery& result) {
    tally.add(result);
    if (result.entry.needs_code_page)
      session.messages.note_code_page(volume != nullptr ? volume->code_page() : VolumeOptions{}.code_page);
    if (session.out.wants_json()) return write_recovery(session.out, result);
    print_recovery(session.out.text(), result);
  };

  constexpr std::string_view kGoesOn = "the same command goes on from here";
  try {
    switch (mode) {
      case RecoveryMode::entries: recover(*volume, options, visit); break;
      case RecoveryMode::carve: carve(*volume, options, visit); break;
      case RecoveryMode::all: recover_all(session.evidence.disk(), options, visit); break;
    }
  } catch (const console::Interrupted&) {
    throw Error(fmt::format("interrupted; {}", kGoesOn));
  } catch (const Error& error) {
    if (manifest.empty()) throw;
    throw Error(fmt::format("{}; once that is put right, {}", error.what(), kGoesOn));
  }
  filters.sum_up();
  sum_up(session, filters, mode, tally, manifest);
  if (session.arguments.has(option::kGallery)) {
    write_gallery(path_from_utf8(session.arguments.required(option::kOut)), *session.evidence.image(), session.out,
                  session.messages);
  }
}

}  // namespace fatinspect::app
