#include "cli/target.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "fatinspect/text.hpp"
#include "platform/console.hpp"

namespace fatinspect::app {

namespace {

/// Whether the operands leave it to FATINSPECT_IMAGE to name the image.
bool leaves_image_open(const Arguments& arguments) {
  const Command& command = *arguments.command;
  const std::vector<std::string>& operands = arguments.operands;
  if (operands.empty()) return true;
  if (command.operands == Operands::image_and_path) return operands.size() == 1;
  if (command.operands != Operands::image_and_words) return false;
  for (const std::string_view option : split(command.words.options, '|')) {
    if (arguments.values.contains(option)) return false;
  }
  if (command.words.is_word == nullptr) return operands.size() == 1;
  std::error_code unknown;
  return command.words.is_word(operands[0]) && !std::filesystem::exists(path_from_utf8(operands[0]), unknown);
}

/// Fills in the image, and returns the operands that follow it.
std::span<const std::string> take_image(const Arguments& arguments, Target& target) {
  const Command& command = *arguments.command;
  const std::span<const std::string> operands = arguments.operands;
  if (const auto named = arguments.text(option::kImage)) {
    target.image = *named;
    return operands;
  }
  if (const auto named = console::environment("FATINSPECT_IMAGE"); named && leaves_image_open(arguments)) {
    target.image = *named;
    if (!operands.empty()) {
      target.environment_hint =
          fmt::format("; FATINSPECT_IMAGE names the image {}, so '{}' was taken as the {}; --image chooses another",
                      *named, operands[0], command.words.name.empty() ? "PATH" : command.words.name);
    }
    return operands;
  }
  // "/" is the root of a volume far more often than it is a mistaken image.
  if (operands.empty() || (command.operands == Operands::image_and_path && operands.size() == 1 &&
                           (operands[0] == "/" || operands[0] == "\\"))) {
    throw usage_error("no image given: name it first, or use --image, or set FATINSPECT_IMAGE");
  }
  target.image = operands[0];
  target.image_is_operand = true;
  return operands.subspan(1);
}

std::size_t most_operands_after_image(const Arguments& arguments) {
  const Command& command = *arguments.command;
  if (command.operands == Operands::image_and_words) return command.words.is_single ? 1 : arguments.operands.size();
  return command.operands == Operands::image_and_path ? 1 : 0;
}

}  // namespace

Target target_of(const Arguments& arguments) {
  const Command& command = *arguments.command;
  std::span<const std::string> operands = arguments.operands;
  if (command.operands == Operands::keyword) {
    if (operands.size() == 1 && std::ranges::count(split(command.keywords, '|'), operands[0]) == 1) return {};
    throw usage_error(fmt::format("{} needs one of {}", command.name, command.keywords));
  }
  Target target;
  if (command.operands != Operands::none) operands = take_image(arguments, target);
  if (const std::size_t most = most_operands_after_image(arguments); operands.size() > most) {
    const auto named = arguments.text(option::kImage);
    throw usage_error(fmt::format("unexpected operand '{}'{}; see fatinspect {} --help", operands[most],
                                  named ? fmt::format(", as -i or --image already names the image '{}'", *named) : "",
                                  command.name));
  }
  if (command.operands == Operands::image_and_words) {
    if (command.words.is_single && operands.empty()) {
      throw usage_error(fmt::format("{} needs {} after the image; see fatinspect {} --help", command.name,
                                    command.words.name, command.name));
    }
    target.words.assign(operands.begin(), operands.end());
  } else if (!operands.empty()) {
    target.path = operands[0];
  }
  if (target.path && arguments.has(option::kEntry))
    throw usage_error("give a PATH or --entry, not both" + target.environment_hint);
  return target;
}

}  // namespace fatinspect::app
