#include <algorithm>

#include "cli/command.hpp"
#include "cli/generators.hpp"

namespace fatinspect::app {
namespace {

void for_each_command(const std::function<void(const Command&)>& visit) {
  for (const CommandGroup& group : command_groups()) std::ranges::for_each(group.commands, visit);
}

std::string names_of(const Command& command, char separator) {
  std::string names{command.name};
  for (const std::string_view alias : command.aliases) (names += separator) += alias;
  return names;
}

std::string spaced(std::string_view choices) {
  std::string words{choices};
  std::ranges::replace(words, '|', ' ');
  return words;
}

/// `text` with a backslash before each character of `special`.
std::string escaped(std::string_view text, std::string_view special) {
  std::string result;
  for (const char character : text) {
    if (special.find(character) != std::string_view::npos) result += '\\';
    result += character;
  }
  return result;
}

std::string double_quoted(std::string_view text) { return '"' + escaped(text, "\"\\$`") + '"'; }

bool takes_file(const Option& option) { return option.value == "FILE" || option.value == "DIR"; }

void write_bash_options(Output& out, std::span<const Option> options) {
  for (const Option& option : options) {
    out << "    options+=\" " << option.name << "\"\n";
    if (option.is_flag()) continue;
    out << "    case $previous in " << option.name << (option.letter == 0 ? "" : fmt::format("|-{}", option.letter))
        << ") ";
    if (!takes_file(option)) out << "COMPREPLY=($(compgen -W \"" << spaced(option.choices) << "\" -- \"$word\")); ";
    out << "return;; esac\n";
  }
}

void write_zsh_options(Output& out, std::span<const Option> options) {
  for (const Option& option : options) {
    const std::string action = takes_file(option)       ? "_files"
                               : option.choices.empty() ? " "
                                                        : '(' + spaced(option.choices) + ')';
    const std::string rest =
        '[' + escaped(option.help, "[]:") + ']' + (option.is_flag() ? "" : fmt::format(":{}:{}", option.value, action));
    const std::string_view again = option.repeatable ? "*" : "";
    out << "      " << double_quoted(fmt::format("{}{}{}", again, option.name, rest)) << '\n';
    if (option.letter != 0)
      out << "      " << double_quoted(fmt::format("{}-{}{}", again, option.letter, rest)) << '\n';
  }
}

void write_fish_options(Output& out, std::string_view condition, std::span<const Option> options) {
  for (const Option& option : options) {
    out << "complete -c fatinspect" << condition << " -l " << option.name.substr(2);
    if (option.letter != 0) out << " -s " << option.letter;
    if (!option.is_flag()) out << (takes_file(option) ? " -r -F" : " -x");
    if (!option.choices.empty()) out << " -a " << double_quoted(spaced(option.choices));
    out << " -d " << double_quoted(option.help) << '\n';
  }
}

}  // namespace

void write_bash_completion(Output& out) {
  std::string names;
  for_each_command([&](const Command& command) { names += (names.empty() ? "" : "|") + names_of(command, '|'); });
  out << "_fatinspect() {\n  local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD-1]} command= "
         "options= words= each\n"
      << "  COMPREPLY=()\n  for each in \"${COMP_WORDS[@]:1:COMP_CWORD-1}\"; do\n    case $each in " << names
      << ") command=$each; break;; esac\n  done\n";
  write_bash_options(out, global_options());
  out << "  case $command in\n  '') words=\"" << spaced(names) << "\";;\n";
  for_each_command([&](const Command& command) {
    out << "  " << names_of(command, '|') << ")\n";
    write_bash_options(out, command.options);
    out << "    words=\"" << spaced(command.keywords) << "\";;\n";
  });
  out << "  esac\n  [[ $word == -* ]] && words=$options\n  COMPREPLY=($(compgen -W \"$words\" -- \"$word\"))\n}\n"
      << "complete -o default -F _fatinspect fatinspect\n";
}

void write_zsh_completion(Output& out) {
  out << "#compdef fatinspect\n\nlocal context state state_descr line\nlocal -A opt_args\nlocal -a common own "
         "commands\ncommon=(\n";
  write_zsh_options(out, global_options());
  out << ")\ncommands=(\n";
  for_each_command([&](const Command& command) {
    out << "  " << double_quoted(fmt::format("{}:{}", command.name, command.summary)) << '\n';
  });
  out << ")\n_arguments -s $common '1:command:->command' '*::argument:->argument' && return\n"
      << "[[ $state == command ]] && { _describe command commands; return }\ncase $words[1] in\n";
  for_each_command([&](const Command& command) {
    out << "  " << names_of(command, '|') << ") own=(\n";
    write_zsh_options(out, command.options);
    out << (command.keywords.empty() ? "      '*:file:_files'" : "      '1:what:(" + spaced(command.keywords) + ")'")
        << ");;\n";
  });
  out << "esac\n_arguments -s $common $own\n";
}

void write_fish_completion(Output& out) {
  write_fish_options(out, "", global_options());
  for_each_command([&](const Command& command) {
    out << "complete -c fatinspect -n __fish_use_subcommand -f -a " << command.name << " -d "
        << double_quoted(command.summary) << '\n';
    const std::string condition = " -n '__fish_seen_subcommand_from " + names_of(command, ' ') + '\'';
    if (!command.keywords.empty())
      out << "complete -c fatinspect" << condition << " -f -a " << double_quoted(spaced(command.keywords)) << '\n';
    write_fish_options(out, condition, command.options);
  });
}

}  // namespace fatinspect::app
