// A command line, parsed.
#pragma once

#include <limits>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "cli/command.hpp"
#include "fatinspect/types.hpp"

namespace fatinspect::app {

[[nodiscard]] inline Error usage_error(const std::string& message) { return Error(message, Error::Kind::usage); }

/// Takes 446, 0x1BE, 1BEh and 4KiB. Absent for anything else, and on overflow.
[[nodiscard]] std::optional<std::uint64_t> parse_number(std::string_view text);

struct Arguments {
  const Command* command = nullptr;
  std::vector<std::string> words;  ///< as they were given
  std::vector<std::string> operands;
  std::map<std::string_view, std::vector<std::string>> values;  ///< by option name

  [[nodiscard]] bool has(const Option& option) const { return values.contains(option.name); }
  [[nodiscard]] std::optional<std::string> text(const Option& option) const;
  [[nodiscard]] std::vector<std::string> texts(const Option& option) const;
  /// Throws a usage error if the option is missing.
  [[nodiscard]] std::string required(const Option& option) const;

  /// Throws a usage error if the value is no number, or too large for T.
  template <typename T = std::uint64_t>
  [[nodiscard]] std::optional<T> number(const Option& option) const {
    if (!has(option)) return {};
    return static_cast<T>(checked_number(option, std::numeric_limits<T>::max() / (sizeof(T) == 8 ? 4 : 1)));
  }

  /// Throws a usage error if more than one of `options` was given.
  void allow_one_of(std::initializer_list<Option> options) const;

 private:
  [[nodiscard]] std::uint64_t checked_number(const Option& option, std::uint64_t most) const;
};

/// Throws a usage error. `command` stays null when only --help or --version was asked for.
[[nodiscard]] Arguments parse_arguments(const std::vector<std::string>& words);

}  // namespace fatinspect::app
