#include "commands/commands.hpp"
#include "fatinspect/text.hpp"
#include "output/records.hpp"
#include "output/table.hpp"

namespace fatinspect::app {
namespace {

void print_image(Session& session) {
  const Image& image = *session.image();
  const ImageInfo& info = image.info();
  if (session.wants_json()) {
    session.record("image")
        .add("format", info.format)
        .add("size", image.size())
        .add("sector_size", info.sector_size)
        .add_objects(
            "acquisition", info.acquisition,
            [](JsonObject& object, const auto& item) { object.add("name", item.first).add("value", item.second); })
        .end();
    return;
  }
  Output& out = session.text();
  out.untrusted(fmt::format("{}: {}, {} ({} bytes){}", session.image_name(), info.format, format_size(image.size()),
                            image.size(), info.files.size() > 1 ? ", in " + counted(info.files.size(), "file") : ""),
                style::kTitle)
      << "\n\n";
  if (info.acquisition.empty()) return;
  Table table;
  for (const auto& [name, value] : info.acquisition) table.add({name, value});
  table.print(out);
  out << '\n';
}

void run(Session& session) {
  const Disk& disk = session.disk();
  std::vector<Volume> volumes;
  for (const VolumeSite& site : disk.sites()) volumes.push_back(disk.open(site));
  const bool has_table = disk.table().scheme != PartitionTable::Scheme::none;
  if (volumes.empty() && !has_table) volumes.push_back(disk.open());

  print_image(session);
  print_partitions(session);
  for (const Volume& volume : volumes) {
    session.announce(volume);
    if (!session.wants_json()) session.text() << '\n';
    print_volume(session, volume);
  }
  if (volumes.empty()) throw Error("the image has no FAT or exFAT volume");
}

}  // namespace

Command info_command() {
  return {.name = "info",
          .summary = "Say what the image is: its table, and each volume's geometry, labels and state",
          .examples = {{"disk.img", "Start here"}, {"/dev/sdb --json", "A card in its reader, for a script"}},
          .run = run};
}

}  // namespace fatinspect::app
