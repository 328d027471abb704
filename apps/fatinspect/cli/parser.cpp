// The only file that includes CLI11, which is slow to compile.
#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <algorithm>

#include "cli/arguments.hpp"

namespace fatinspect::app {
namespace {

/// Whether `next` is the value of `word`, by the options of any command.
bool takes_value(std::string_view word, std::string_view next) {
  const auto is_it = [&](const Option& option) {
    if (option.is_flag() || (option.is_value != nullptr && !option.is_value(next))) return false;
    return word.starts_with("--") ? word == option.name
                                  : word.size() >= 2 && word.find(option.letter) == word.size() - 1;
  };
  const auto has_it = [&](const Command& command) { return std::ranges::any_of(command.options, is_it); };
  return std::ranges::any_of(global_options(), is_it) ||
         std::ranges::any_of(command_groups(),
                             [&](const CommandGroup& group) { return std::ranges::any_of(group.commands, has_it); });
}

/// Takes the command out of `words`. What is left can then be parsed alike, whether it stood before or after.
const Command* take_command(std::vector<std::string>& words) {
  for (std::size_t index = 0; index < words.size(); ++index) {
    if (words[index].starts_with('-')) {
      index += index + 1 < words.size() && takes_value(words[index], words[index + 1]) ? 1U : 0U;
    } else if (words[index] == "help") {
      words[index] = option::kHelp.name;
    } else {
      const Command* command = find_command(words[index]);
      if (command == nullptr)
        throw usage_error(fmt::format("'{}' is no command; fatinspect --help lists them", words[index]));
      words.erase(words.begin() + static_cast<std::ptrdiff_t>(index));
      return command;
    }
  }
  return nullptr;
}

/// Gives an option whose value is optional one in any case. CLI11 would take the image for it.
void fill_optional_values(std::vector<std::string>& words, const std::vector<Option>& options) {
  for (std::size_t index = 0; index < words.size() && words[index] != "--"; ++index) {
    const auto option = std::ranges::find(options, words[index], &Option::name);
    if (option == options.end() || option->is_value == nullptr ||
        (index + 1 < words.size() && option->is_value(words[index + 1])))
      continue;
    (words[index] += '=') += kNoValue;
  }
}

CLI::Option* declare(CLI::App& parser, const Option& option) {
  const std::string names =
      option.letter == 0 ? std::string{option.name} : fmt::format("-{},{}", option.letter, option.name);
  if (option.is_flag()) return parser.add_flag(names)->disable_flag_override();
  return parser.add_option(names)->expected(1)->multi_option_policy(option.repeatable ? CLI::MultiOptionPolicy::TakeAll
                                                                                      : CLI::MultiOptionPolicy::Throw);
}

void check_choice(const Option& option, const std::vector<std::string>& given) {
  const auto choices = split(option.choices, '|');
  for (const std::string& value : given) {
    for (const std::string_view part : option.repeatable ? split(value, ',') : std::vector<std::string_view>{value}) {
      if (!choices.empty() && std::ranges::find(choices, part) == choices.end()) {
        throw usage_error(fmt::format("{}: '{}' is not one of {}", option.name, part, option.choices));
      }
    }
  }
}

/// The operands beyond the first two, out of all that CLI11 had no place for.
void add_further_operands(const std::vector<std::string>& left_over, Arguments& arguments) {
  bool may_be_option = true;
  for (const std::string& word : left_over) {
    if (may_be_option && word == "--") {
      may_be_option = false;
    } else if (may_be_option && word.size() > 1 && word.starts_with('-')) {
      throw usage_error(fmt::format("The following argument was not expected: {}; see fatinspect {} --help", word,
                                    arguments.command->name));
    } else {
      arguments.operands.push_back(word);
    }
  }
}

}  // namespace

Arguments parse_arguments(const std::vector<std::string>& words) {
  std::vector<std::string> rest = words;
  Arguments arguments{.command = take_command(rest), .words = words};
  std::vector<Option> options{global_options().begin(), global_options().end()};
  if (arguments.command != nullptr)
    options.insert(options.end(), arguments.command->options.begin(), arguments.command->options.end());

  fill_optional_values(rest, options);

  CLI::App parser;
  parser.set_help_flag();
  // On Windows CLI11 would take the path /DCIM for an option.
  parser.allow_windows_style_options(false);
  std::vector<CLI::Option*> declared;
  declared.reserve(options.size());
  for (const Option& option : options) declared.push_back(declare(parser, option));
  // Two plain operands, since CLI11 would split a list operand that is written in brackets.
  const std::array operands{parser.add_option("IMAGE")->expected(1), parser.add_option("PATH")->expected(1)};
  const bool takes_words = arguments.command != nullptr && arguments.command->operands == Operands::image_and_words;
  parser.allow_extras(takes_words);
  try {
    std::ranges::reverse(rest);
    parser.parse(rest);
  } catch (const CLI::ParseError& error) {
    throw usage_error(fmt::format("{}; see fatinspect {}--help", error.what(),
                                  arguments.command == nullptr ? "" : std::string{arguments.command->name} + ' '));
  }
  for (const CLI::Option* operand : operands) {
    if (operand->count() != 0) arguments.operands.push_back(operand->results().front());
  }
  if (takes_words) add_further_operands(parser.remaining(), arguments);
  for (std::size_t index = 0; index < options.size(); ++index) {
    if (declared[index]->count() == 0) continue;
    check_choice(options[index], arguments.values[options[index].name] = declared[index]->results());
  }
  return arguments;
}

}  // namespace fatinspect::app
