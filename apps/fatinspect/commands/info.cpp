#include "commands/commands.hpp"
#include "fatinspect/text.hpp"
#include "output/records.hpp"
#include "output/table.hpp"

namespace fatinspect::app {
namespace {

void print_image(Session& session) {
  const Image& image = *session.evidence.image();
  const ImageInfo& info = image.info();
  if (session.out.wants_json()) {
    session.out.record("image")
        .add("format", info.format)
        .add("size", image.size())
        .add("sector_size", info.sector_size)
        .add_objects(
            "acquisition", info.acquisition,
            [](JsonObject& object, const auto& item) { object.add("name", item.first).add("value", item.second); })
        .end();
    return;
  }
  Output& out = session.out.text();
  out.untrusted(fmt::format("{}: {}, {} ({} bytes){}", session.evidence.name(), info.format, format_size(image.size()),
                            image.size(), info.files.size() > 1 ? ", in " + counted(info.files.size(), "file") : ""),
                style::kTitle)
      << "\n\n";
  if (info.acquisition.empty()) return;
  Table table;
  for (const auto& [name, value] : info.acquisition) table.add({name, value});
  table.print(out);
  out << '\n';
}

void run_info(Session& session) {
  const Disk& disk = session.evidence.disk();
  std::vector<Volume> volumes;
  for (const VolumeSite& site : disk.sites()) volumes.push_back(disk.open(site));
  const bool has_table = disk.table().scheme != PartitionTable::Scheme::none;
  if (volumes.empty() && !has_table) volumes.push_back(disk.open());

  print_image(session);
  print_partitions(session.out, disk.table());
  for (const Volume& volume : volumes) {
    session.evidence.announce(volume);
    if (!session.out.wants_json()) session.out.text() << '\n';
    print_volume(session.out, session.messages, disk, volume);
  }
  if (volumes.empty()) throw Error("the image has no FAT or exFAT volume");
}

}  // namespace

Command info_command() {
  return {.name = "info",
          .summary = "Say what the image is: its table, and each volume's geometry, labels and state",
          .examples = {{"disk.img", "Start here"}, {"/dev/sdb --json", "A card in its reader, for a script"}},
          .run = run_info};
}

}  // namespace fatinspect::app
