// The definition of the command line, from which the parser, the help and the completions are all made.
#pragma once

#include <algorithm>
#include <span>
#include <string_view>
#include <vector>

namespace fatinspect::app {

class Session;

struct Option {
  std::string_view name;  ///< with its two dashes
  char letter = 0;
  std::string_view value;  ///< what the help calls its argument; empty for a flag
  std::string_view help;
  std::string_view choices;  ///< separated by `|`, if only these are allowed
  bool repeatable = false;
  /// Makes the value optional: the next word is the value only if it passes this. Otherwise it is kNoValue.
  bool (*is_value)(std::string_view word) = nullptr;

  [[nodiscard]] constexpr bool is_flag() const { return value.empty(); }
};

inline constexpr std::string_view kNoValue = "(none)";

/// Hex digits, perhaps in groups and with 0x.
[[nodiscard]] bool is_hex_text(std::string_view word);

enum class Operands { none, keyword, image, image_and_path, image_and_words };

/// What a command works on. --all-volumes repeats those that work on one volume.
enum class Scope {
  disk,  ///< also a command that has something to do once for all volumes, and so calls for_each_volume() itself
  volume,
  volume_if_named,  ///< the disk, unless it is given an entry, a cluster or another part of a volume
  volume_unless_all,
};

/// What follows the image under Operands::image_and_words. The command finds them in `evidence.words()`.
struct Words {
  std::string_view name;   ///< for the usage line: OFFSET
  bool is_single = false;  ///< exactly one, in place of any number
  /// Options that give the words instead, separated by `|`. Beside one of them, the first operand is the image.
  std::string_view options;
  /// Tells a word from the name of an image. Without it, FATINSPECT_IMAGE makes only a lone operand a word.
  bool (*is_word)(std::string_view operand) = nullptr;
};

struct Example {
  std::string_view arguments;
  std::string_view purpose;
};

struct Command {
  std::string_view name;
  std::vector<std::string_view> aliases;
  std::string_view summary;
  Operands operands = Operands::image;
  Words words;
  std::string_view keywords;  ///< separated by `|`
  std::vector<Option> options;
  std::vector<Example> examples;
  Scope scope = Scope::disk;
  void (*run)(Session&) = nullptr;
};

struct CommandGroup {
  std::string_view title;
  std::vector<Command> commands;
};

/// In commands/commands.cpp.
[[nodiscard]] const std::vector<CommandGroup>& command_groups();

/// By its name or an alias; null if there is none.
[[nodiscard]] const Command* find_command(std::string_view name);

/// The options that every command takes.
[[nodiscard]] std::span<const Option> global_options();

[[nodiscard]] inline std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  while (!text.empty()) {
    parts.push_back(text.substr(0, text.find(separator)));
    text.remove_prefix(std::min(text.size(), parts.back().size() + 1));
  }
  return parts;
}

namespace option {
inline constexpr Option kImage{"--image", 'i', "FILE",
                               "The image or device; else the first operand, or $FATINSPECT_IMAGE"};
inline constexpr Option kParent{
    "--parent", 0, "FILE", "A virtual disk's parent, or a folder with its parents or extents", "", true};
inline constexpr Option kPartition{"--partition", 'p', "N", "The volume, where the image has several"};
inline constexpr Option kOffset{"--offset", 'o', "SECTORS", "The sector of the disk at which the volume starts"};
inline constexpr Option kAllVolumes{"--all-volumes", 0, "", "Run on every FAT volume of the disk, one after the other"};
inline constexpr Option kSectorSize{"--sector-size", 0, "BYTES", "The disk's sector size (default: probed, else 512)"};
inline constexpr Option kFat{"--fat", 0, "N", "The FAT copy to follow, from 1 (default: the active one)"};
inline constexpr Option kCodePage{
    "--codepage", 0,   "N|auto", "The code page of short names and labels (default: 437); search takes several",
    "",           true};
inline constexpr Option kZone{"--tz", 0, "ZONE", "The zone of times stored without one: Asia/Tokyo, UTC, +02:00"};
inline constexpr Option kGeometry{"--geometry", 0, "KEY=N,...",
                                  "Stand in for a lost boot sector; keys: type, sector, cluster, reserved, fats, "
                                  "fat-size, root-entries, root-cluster, data"};
inline constexpr Option kThreads{"--threads", 0, "N", "How many threads to work with (default: one for each core)"};
inline constexpr Option kJson{"--json", 0, "", "Write JSON Lines"};
inline constexpr Option kColour{"--color", 0, "WHEN", "When to use colour (default: auto)", "auto|always|never"};
inline constexpr Option kVerbose{"--verbose", 'v', "", "Say more on standard error"};
inline constexpr Option kQuiet{"--quiet", 'q', "", "Only errors on standard error"};
inline constexpr Option kHelp{"--help", 'h', "", "Show help"};
inline constexpr Option kVersion{"--version", 'V', "", "Show the version and the features built in"};

inline constexpr Option kEntry{"--entry", 0, "ID", "The entry with this id, in place of a PATH"};
inline constexpr Option kOut{"--out", 0, "DIR", "The folder to write to; nothing in it is replaced"};
}  // namespace option

}  // namespace fatinspect::app
