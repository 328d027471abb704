#include <algorithm>

#include "commands/commands.hpp"
#include "fatinspect/text.hpp"
#include "output/records.hpp"
#include "output/table.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kBackup{"--backup", 0, "", "Show the backup copy"};
constexpr Option kCompare{"--compare", 0, "", "List the fields that differ from the backup, FSInfo included"};

/// The value or, for code and padding, the bytes from the first that differs.
std::string shown(const Field& field, const Field& other) {
  if (!std::holds_alternative<std::monostate>(field.value) && field.shown != other.shown) return field.shown;
  const auto at = static_cast<std::size_t>(std::ranges::mismatch(field.raw, other.raw).in1 - field.raw.begin());
  return fmt::format("{}{}", at == 0 ? "" : fmt::format("+{}: ", at), spaced_bytes(Bytes{field.raw}.subspan(at)));
}

void compare(Session& session) {
  Table table{{"structure", "field", "main", "backup", ""}};
  for (const FieldDifference& difference : session.evidence.volume().compare_boot()) {
    session.outcome.answer_no();
    const Field& main = difference.main;
    const Field& backup = difference.backup;
    table.add({difference.structure,
               {main.name, style::kName},
               shown(main, backup),
               shown(backup, main),
               difference.expected ? "ordinary: drivers update only the main copy" : ""});
    if (!session.out.wants_json()) continue;
    session.out.volume_record("field_difference")
        .add("structure", difference.structure)
        .add("name", main.name)
        .add("offset", main.offset)
        .add("raw", to_hex(main.raw))
        .add("value", main.value)
        .add("backup_offset", backup.offset)
        .add("backup_raw", to_hex(backup.raw))
        .add("backup_value", backup.value)
        .add("expected", difference.expected)
        .end();
  }
  if (session.out.wants_json()) return;
  table.is_empty() ? session.out.text().line("The backup is the same as the main copy")
                   : table.print(session.out.text());
}

void run_boot(Session& session) {
  const Arguments& arguments = session.arguments;
  arguments.allow_one_of({kBackup, kCompare});
  if (arguments.has(kCompare)) return compare(session);
  print_structures(session.out,
                   session.evidence.volume().annotate_boot(arguments.has(kBackup) ? BootCopy::backup : BootCopy::main));
}

}  // namespace

Command boot_command() {
  return {.name = "boot",
          .aliases = {"dbr", "bpb"},
          .summary = "Annotate the boot sector, or exFAT's boot region, and derive the layout from it",
          .options = {kBackup, kCompare},
          .examples = {{"disk.img", "Every field, then the arithmetic"},
                       {"disk.img --compare", "Exits 1 if the backup differs"}},
          .scope = Scope::volume,
          .run = run_boot};
}

}  // namespace fatinspect::app
