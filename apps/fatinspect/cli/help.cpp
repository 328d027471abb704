#include "cli/help.hpp"

#include <array>
#include <utility>

#include "output/table.hpp"

namespace fatinspect::app {
namespace {

void print_options(Output& out, std::string_view title, std::span<const Option> options) {
  if (options.empty()) return;
  (out << '\n').untrusted(title, style::kTitle) << '\n';
  Table table;
  for (const Option& option : options)
    table.add({{(option.letter == 0 ? "    " : "") + spelling(option), style::kName}, explanation(option)});
  table.print(out);
}

void print_overview(Output& out) {
  out << "fatinspect: " << kTagline << "\n\nUsage: fatinspect COMMAND [IMAGE] [PATH] [options]\n";
  for (const CommandGroup& group : command_groups()) {
    (out << '\n').untrusted(group.title, style::kTitle) << '\n';
    Table table;
    for (const Command& command : group.commands)
      table.add({{fmt::format("{:<9}", command.name), style::kName}, command.summary});
    table.print(out);
  }
  print_options(out, "Options for every command", global_options());
  (out << '\n').untrusted("Exit codes", style::kTitle) << '\n';
  for (const ExitMeaning& exit : exit_meanings()) out.line("  {}  {}", exit.code, exit.meaning);
  out << "\nNumbers may be written 446, 0x1BE, 1BEh or 4KiB. fatinspect COMMAND --help shows examples.\n";
}

}  // namespace

std::span<const ExitMeaning> exit_meanings() {
  static constexpr auto kMeanings = std::to_array<ExitMeaning>({
      {0, "done"},
      {1, "done, and the answer is no: a fault, a difference, no hit, a hash that does not verify"},
      {2, "wrong usage"},
      {3, "could not do it: unreadable, not FAT, no such path"},
      {4, "output given, but bytes or entries are missing from it"},
  });
  return kMeanings;
}

std::string synopsis(const Command& command) {
  if (command.operands == Operands::keyword) return fmt::format("{} {}", command.name, command.keywords);
  if (command.operands == Operands::image_and_words) {
    const std::string_view name = command.words.name;
    return fmt::format("{} [IMAGE] {} [options]", command.name,
                       command.words.is_single ? std::string{name} : fmt::format("[{}...]", name));
  }
  return fmt::format("{}{}{} [options]", command.name, command.operands == Operands::none ? "" : " [IMAGE]",
                     command.operands == Operands::image_and_path ? " [PATH]" : "");
}

std::string spelling(const Option& option) {
  return fmt::format("{}{}{}{}", option.letter == 0 ? "" : fmt::format("-{}, ", option.letter), option.name,
                     option.is_flag() ? "" : " ", option.value);
}

std::string explanation(const Option& option) {
  std::string text{option.help};
  std::string_view separator = ": ";
  for (const std::string_view choice : split(option.choices, '|'))
    text += fmt::format("{}{}", std::exchange(separator, ", "), choice);
  return text;
}

void print_help(Output& out, const Command* command) {
  if (command == nullptr) return print_overview(out);
  out << command->summary << "\n\nUsage: fatinspect " << synopsis(*command) << '\n';
  for (const std::string_view alias : command->aliases) out << "       fatinspect " << alias << " ...\n";
  print_options(out, "Options", command->options);
  print_options(out, "Options for every command", global_options());
  (out << '\n').untrusted("Examples", style::kTitle) << '\n';
  for (const Example& example : command->examples) {
    out << "  fatinspect " << command->name << (example.arguments.empty() ? "" : " ") << example.arguments << '\n';
    out.spaces(6).untrusted(example.purpose, style::kFaint) << '\n';
  }
}

}  // namespace fatinspect::app
