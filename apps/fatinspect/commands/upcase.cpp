#include "commands/commands.hpp"
#include "fatinspect/allocation.hpp"
#include "fatinspect/text.hpp"
#include "output/records.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kAllMappings{"--all", 'a', "", "List every character that has another as its upper case"};

std::string as_text(std::size_t unit) {
  std::string text;
  append_utf8(text, static_cast<char32_t>(unit));
  return text;
}

void run_upcase(Session& session) {
  const UpcaseTable table = upcase_table(session.evidence.volume());
  std::vector<std::size_t> changed;
  for (std::size_t unit = 0; unit < table.upper.size(); ++unit) {
    if (table.upper[unit] != unit) changed.push_back(unit);
  }
  Structure entry = table.table.directory_entry;
  entry.derived.push_back({"checksum", table.computed_checksum,
                           fmt::format("the table gives 0x{:08X}: {}", table.computed_checksum,
                                       table.computed_checksum == table.stored_checksum ? "valid" : "wrong")});
  entry.derived.push_back(
      {"mappings", changed.size(), fmt::format("{} characters have another as their upper case", changed.size())});
  print_structures(session.out, {entry});
  session.messages.warn_of_damage("the up-case table", table.table.content);
  if (!session.arguments.has(kAllMappings)) return;
  if (!session.out.wants_json()) session.out.text() << '\n';
  for (const std::size_t unit : changed) {
    const std::size_t upper = table.upper[unit];
    if (session.out.wants_json()) {
      session.out.volume_record("upcase").add("unit", unit).add("upper", upper).end();
    } else {
      session.out.text().line("  U+{:04X} → U+{:04X}  {} → {}", unit, upper, as_text(unit), as_text(upper));
    }
  }
}

}  // namespace

Command upcase_command() {
  return {.name = "upcase",
          .summary = "Show exFAT's up-case table, through which names are compared",
          .options = {kAllMappings},
          .examples = {{"card.img", "Its entry and checksum"}, {"card.img --all", "Every mapping"}},
          .scope = Scope::volume,
          .run = run_upcase};
}

}  // namespace fatinspect::app
