#include "commands/commands.hpp"
#include "fatinspect/text.hpp"
#include "output/destination.hpp"

namespace fatinspect::app {
namespace {

void run(Session& session) {
  const Destination destination = destination_of(session);
  const Entry top = session.entry_or_root();
  std::uint64_t files = 0;
  std::uint64_t bytes = 0;
  const auto on_file = [&](const ExtractedFile& file) {
    ++files;
    bytes += file.content.size();
    session.judge(file.path, file.content);
    if (!session.wants_json()) return;
    session.record("extracted")
        .add("id", file.id)
        .add("path", file.path)
        .add("file", file.file)
        .add("size", file.size)
        .add("written", file.content.size())
        .add_text("loss", file.content.loss)
        .end();
  };
  ProgressBar bar{"extracting"};
  extract(session.volume(), top, {destination, on_file, session.loss_sink(), bar.callback()});
  if (session.wants_json()) return;
  const bool assumed_utc = !session.zone().is_set() && session.volume().geometry().type != FatType::exfat;
  session.text().line("Wrote {} ({}) to {}{}", counted(files, "file"), format_size(bytes), to_utf8(destination.folder),
                      assumed_utc ? "; their times are taken as UTC (see --tz)" : "");
}

}  // namespace

Command extract_command() {
  return {.name = "extract",
          .summary = "Copy live files into a folder, under their paths and with their times",
          .operands = Operands::image_and_path,
          .options = {option::kOut, option::kEntry},
          .examples = {{"disk.img --out files", "Everything"},
                       {"disk.img /DCIM --out files --tz Asia/Tokyo", "One folder, from a camera set to Tokyo time"}},
          .run = run};
}

}  // namespace fatinspect::app
