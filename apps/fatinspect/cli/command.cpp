#include "cli/command.hpp"

#include <algorithm>
#include <array>

namespace fatinspect::app {

const Command* find_command(std::string_view name) {
  for (const CommandGroup& group : command_groups()) {
    for (const Command& command : group.commands) {
      if (command.name == name || std::ranges::find(command.aliases, name) != command.aliases.end()) return &command;
    }
  }
  return nullptr;
}

std::span<const Option> global_options() {
  using namespace option;
  static constexpr std::array kOptions{kImage,    kParent,  kPartition, kOffset, kAllVolumes, kSectorSize,
                                       kGeometry, kFat,     kCodePage,  kZone,   kThreads,    kJson,
                                       kColour,   kVerbose, kQuiet,     kHelp,   kVersion};
  return kOptions;
}

bool is_hex_text(std::string_view word) {
  return !word.empty() && std::ranges::all_of(split(word, ' '), [](std::string_view group) {
    return group.find_first_not_of("0123456789abcdefABCDEF", group.starts_with("0x") ? 2 : 0) == std::string_view::npos;
  });
}

}  // namespace fatinspect::app
