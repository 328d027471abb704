#include "fatinspect/devices.hpp"

#include "commands/commands.hpp"
#include "fatinspect/text.hpp"
#include "output/table.hpp"
#include "platform/console.hpp"

namespace fatinspect::app {
namespace {

void run_devices(Session& session) {
  DeviceListOptions options;
  if (const auto sysfs = console::environment("FATINSPECT_SYSFS")) options.sysfs = path_from_utf8(*sysfs);
  Table table{{"device", ">size", ">sector", "removable", "model"}};
  for (const Device& device : list_devices(options)) {
    if (session.out.wants_json()) {
      session.out.record("device")
          .add("path", device.path)
          .add("size", device.size)
          .add("sector_size", device.sector_size)
          .add("removable", device.removable)
          .add_text("model", device.model)
          .end();
    }
    table.add({{device.path, style::kName},
               !device.size        ? "?"
               : *device.size == 0 ? "no medium"
                                   : format_size(*device.size),
               device.sector_size ? std::to_string(*device.sector_size) : "?",
               !device.removable   ? "?"
               : *device.removable ? "yes"
                                   : "no",
               device.model});
  }
  if (session.out.wants_json()) return;
  table.is_empty() ? session.out.text().line("The system lists no disks") : table.print(session.out.text());
}

}  // namespace

Command devices_command() {
  return {.name = "devices",
          .summary = "List this machine's disks, without reading them",
          .operands = Operands::none,
          .examples = {{"", "Find the name of a card or stick"}},
          .run = run_devices};
}

}  // namespace fatinspect::app
