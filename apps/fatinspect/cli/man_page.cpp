#include "cli/generators.hpp"
#include "cli/help.hpp"
#include "fatinspect/version.hpp"

namespace fatinspect::app {
namespace {

/// One line of text, which roff takes as it is.
std::string roff(std::string_view text) {
  std::string line = "\\&";
  for (const char character : text) {
    line += character == '\\'   ? "\\e"
            : character == '-'  ? "\\-"
            : character == '\'' ? "\\(aq"
            : character == '~'  ? "\\(ti"
                                : std::string{character};
  }
  return line + '\n';
}

void write_item(Output& out, std::string_view term, std::string_view text) {
  out << ".TP\n.B\n" << roff(term) << roff(text);
}

void write_options(Output& out, std::span<const Option> options) {
  for (const Option& option : options) write_item(out, spelling(option), explanation(option));
}

}  // namespace

void write_man_page(Output& out) {
  out << ".TH FATINSPECT 1 \"\" \"fatinspect " << version() << "\" \"User Commands\"\n.ad l\n.SH NAME\nfatinspect \\- "
      << kTagline << '\n';
  out << ".SH SYNOPSIS\n.B fatinspect\nCOMMAND [IMAGE] [PATH] [options]\n.SH DESCRIPTION\n"
      << roff("Decodes the structures of a disk image or device, lists and copies its files, and never writes to it.")
      << roff("Options go before or after the command. Numbers may be written 446, 0x1BE, 1BEh or 4KiB.")
      << roff("A PATH ignores case, takes / or \\, and matches long and short names.") << ".SH OPTIONS\n";
  write_options(out, global_options());
  out << ".SH COMMANDS\n";
  for (const CommandGroup& group : command_groups()) {
    for (const Command& command : group.commands) {
      out << ".SS\n" << roff(synopsis(command)) << roff(std::string{command.summary} + '.');
      for (const std::string_view alias : command.aliases) out << roff(fmt::format("Also called {}.", alias));
      write_options(out, command.options);
      for (const Example& example : command.examples)
        write_item(out, fmt::format("$ fatinspect {} {}", command.name, example.arguments), example.purpose);
    }
  }
  out << ".SH EXIT STATUS\n";
  for (const ExitMeaning& exit : exit_meanings()) write_item(out, std::to_string(exit.code), exit.meaning);
  out << ".SH ENVIRONMENT\n";
  write_item(out, "FATINSPECT_IMAGE",
             "The image, when none is named. A single operand is then what would follow the image, such as a PATH.");
  write_item(out, "FATINSPECT_SYSFS", "Where devices looks for sysfs, in place of /sys.");
  write_item(out, "NO_COLOR", "Turns colour off, unless --color always is given.");
}

}  // namespace fatinspect::app
