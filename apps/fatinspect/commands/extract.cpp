#include "commands/commands.hpp"
#include "fatinspect/text.hpp"
#include "fatinspect/traits.hpp"
#include "session/destination.hpp"
#include "session/filters.hpp"

namespace fatinspect::app {
namespace {

void run_extract(Session& session) {
  Filters filters{session};
  const Destination destination = destination_of(session);
  const Entry top = session.evidence.entry_or_root();
  std::uint64_t files = 0;
  std::uint64_t bytes = 0;
  const auto on_file = [&](const ExtractedFile& file) {
    ++files;
    bytes += file.content.size();
    session.messages.warn_of_damage(file.path, file.content);
    if (!session.out.wants_json()) return;
    session.out.volume_record("extracted")
        .add("id", file.id)
        .add("path", file.path)
        .add("file", session.out.from_top_folder(file.file))
        .add("size", file.size)
        .add("written", file.content.size())
        .add_text("loss", file.content.loss)
        .end();
  };
  ProgressBar bar{"extracting"};
  ExtractOptions options{destination, on_file, session.messages.loss_sink(), bar.callback()};
  if (filters.is_set()) options.select = [&](const Entry& entry) { return filters.accepts(entry); };
  extract(session.evidence.volume(), top, options);
  filters.sum_up();
  if (session.out.wants_json()) return;
  const bool assumed_utc =
      !session.out.zone().is_set() && !traits_of(session.evidence.volume().geometry().type).time_zones;
  session.out.text().line("Wrote {} ({}) to {}{}", counted(files, "file"), format_size(bytes),
                          to_utf8(destination.folder), assumed_utc ? "; their times are taken as UTC (see --tz)" : "");
}

}  // namespace

Command extract_command() {
  return {.name = "extract",
          .summary = "Copy live files into a folder, under their paths and with their times",
          .operands = Operands::image_and_path,
          .options = with_filters({option::kOut, option::kEntry}),
          .examples = {{"disk.img --out files", "Everything"},
                       {"disk.img /DCIM --out files --tz Asia/Tokyo", "One folder, from a camera set to Tokyo time"},
                       {"disk.img --type document --after 2024-03 --out files",
                        "The documents changed since March 2024 began"}},
          .scope = Scope::volume,
          .run = run_extract};
}

}  // namespace fatinspect::app
