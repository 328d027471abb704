#include "cli/text_input.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <fstream>
#include <iterator>
#include <sstream>
#include <utility>

#include "cli/arguments.hpp"
#include "fatinspect/text.hpp"
#include "platform/console.hpp"

namespace fatinspect::app {
namespace {

Buffer read_whole(const std::string& name) {
  if (name == "-") return console::read_standard_input();
  std::error_code unknown;
  std::ifstream file{path_from_utf8(name), std::ios::binary};
  if (!file || std::filesystem::is_directory(path_from_utf8(name), unknown))
    throw Error("cannot read the file " + name);
  return {std::istreambuf_iterator<char>{file}, {}};
}

std::string_view name_status(std::string_view mark) {
  return mark == "-"   ? "bad"
         : mark == "?" ? "not tried"
         : mark == "*" ? "not trimmed"
         : mark == "/" ? "not scraped"
         : mark == "+" ? "rescued"
                       : "";
}

/// As ddrescue reads it: hexadecimal after 0x, octal after 0, else decimal, and below 2^63.
std::optional<std::uint64_t> parse_mapfile_number(std::string_view word) {
  int base = word.starts_with('0') ? 8 : 10;
  if (word.starts_with("0x") || word.starts_with("0X")) {
    base = 16;
    word.remove_prefix(2);
  }
  std::uint64_t value = 0;
  const char* const last = word.data() + word.size();
  const auto [end, error] = std::from_chars(word.data(), last, value, base);
  if (error != std::errc{} || end != last || !std::in_range<std::int64_t>(value)) return {};
  return value;
}

}  // namespace

std::vector<std::string> read_lines(const std::string& name, std::optional<unsigned> code_page) {
  const Buffer bytes = read_whole(name);
  try {
    return decode_lines(bytes, code_page);
  } catch (const Error& error) {
    throw usage_error(fmt::format("{}: {}", name == "-" ? "standard input" : name, error.what()));
  }
}

std::string_view trim(std::string_view text) {
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view blank : {" ", "\t", "\u00A0", "\u3000", "\u200B"}) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

std::vector<BadArea> read_mapfile(const std::string& name) {
  std::vector<BadArea> areas;
  std::size_t number = 0;
  bool is_first = true;
  // Its comments quote a command line, which can be in any code page.
  for (const std::string& line : read_lines(name, 437)) {
    ++number;
    std::istringstream stream{std::string{trim(std::string_view{line}.substr(0, line.find('#')))}};
    const std::vector<std::string> words{std::istream_iterator<std::string>{stream}, {}};
    if (words.empty()) continue;
    const auto start = parse_mapfile_number(words[0]);
    const auto size = words.size() == 3 ? parse_mapfile_number(words[1]) : std::nullopt;
    // The first line holds the position and the phase of the rescue.
    if (std::exchange(is_first, false) && start && !size && words.size() > 1) continue;
    if (!start || !size || name_status(words[2]).empty()) {
      throw usage_error(
          fmt::format("{}: line {} is not a position, a size and a status, as in a ddrescue mapfile", name, number));
    }
    if (words[2] != "+") areas.push_back({{*start, *size}, name_status(words[2])});
  }
  if (is_first) throw usage_error(name + " holds no lines of a ddrescue mapfile");
  return areas;
}

}  // namespace fatinspect::app
