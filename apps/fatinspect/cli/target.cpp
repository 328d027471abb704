#include "cli/target.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "platform/console.hpp"

namespace fatinspect::app {

Target target_of(const Arguments& arguments) {
  const Command& command = *arguments.command;
  std::span<const std::string> operands = arguments.operands;
  if (command.operands == Operands::keyword) {
    if (operands.size() == 1 && std::ranges::count(split(command.keywords, '|'), operands[0]) == 1) return {};
    throw usage_error(fmt::format("{} needs one of {}", command.name, command.keywords));
  }
  Target target;
  const std::size_t paths = command.operands == Operands::image_and_path ? 1 : 0;
  if (command.operands != Operands::none) {
    auto image = arguments.text(option::kImage);
    if (!image && operands.size() <= paths) image = console::environment("FATINSPECT_IMAGE");
    // "/" is the root of a volume far more often than it is a mistaken image.
    if (!image && (operands.empty() || (operands.size() == paths && (operands[0] == "/" || operands[0] == "\\")))) {
      throw usage_error("no image given: name it first, or use --image, or set FATINSPECT_IMAGE");
    }
    target.image_is_operand = !image;
    target.image = image ? *image : operands[0];
    operands = operands.subspan(image ? 0 : 1);
  }
  if (operands.size() > paths) {
    const auto named = arguments.text(option::kImage);
    throw usage_error(fmt::format("unexpected operand '{}'{}; see fatinspect {} --help", operands[paths],
                                  named ? fmt::format(", as -i or --image already names the image '{}'", *named) : "",
                                  command.name));
  }
  if (!operands.empty()) target.path = operands[0];
  if (target.path && arguments.has(option::kEntry)) throw usage_error("give a PATH or --entry, not both");
  return target;
}

}  // namespace fatinspect::app
