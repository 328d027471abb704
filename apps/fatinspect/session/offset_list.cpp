#include "session/offset_list.hpp"

#include <algorithm>
#include <filesystem>

#include "cli/text_input.hpp"
#include "fatinspect/text.hpp"
#include "platform/console.hpp"
#include "session/position.hpp"

namespace fatinspect::app {
namespace {

/// A line of grep's, up to its match: OFFSET: or FILE:OFFSET:.
struct GrepLine {
  std::string_view file;  ///< with its colon
  Offset offset = 0;
  std::string_view match;
};

/// The line, if the field after `file` is a decimal number that a colon ends.
std::optional<GrepLine> grep_line_after(std::string_view file, std::string_view line) {
  if (!line.starts_with(file)) return {};
  line.remove_prefix(file.size());
  const std::size_t end = line.find_first_not_of("0123456789");
  if (end == std::string_view::npos || line[end] != ':') return {};
  // grep does not pad, so this is a line of xxd's, which counts in hex.
  if (end > 1 && line.starts_with('0')) return {};
  const auto offset = parse_number(line.substr(0, end));
  if (!offset) return {};
  return GrepLine{file, *offset, line.substr(end + 1)};
}

/// A file's name can hold colons and numbers, and so can a match. Of several readings, one whose file exists wins.
std::optional<GrepLine> parse_grep_line(std::string_view line) {
  // A name is no longer on any system, and this bounds the questions to the file system.
  constexpr std::size_t kLongestName = 4096;
  std::optional<GrepLine> first = grep_line_after({}, line);
  for (std::size_t colon = line.find(':'); colon < kLongestName; colon = line.find(':', colon + 1)) {
    const auto reading = grep_line_after(line.substr(0, colon + 1), line);
    if (!reading) continue;
    const std::string_view name = line.substr(0, colon);
    std::error_code unknown;
    if (printable(name) == name && std::filesystem::exists(path_from_utf8(name), unknown)) return reading;
    if (!first) first = reading;
  }
  return first;
}

Error bad_line(std::size_t number, std::string_view line, std::string_view complaint) {
  constexpr std::size_t kMostQuoted = 60;
  return usage_error(fmt::format("line {} of standard input, '{}{}', {}", number,
                                 printable(line.substr(0, kMostQuoted)), line.size() > kMostQuoted ? "..." : "",
                                 complaint));
}

std::vector<Offset> offsets_of_grep(const std::vector<std::string_view>& lines, std::string_view file) {
  std::vector<Offset> offsets;
  for (std::size_t index = 0; index < lines.size(); ++index) {
    if (const auto line = grep_line_after(file, lines[index])) {
      offsets.push_back(line->offset);
    } else if (parse_grep_line(lines[index])) {
      throw bad_line(index + 1, lines[index], "is from another file than the first line; give grep only the image");
    } else if (!lines[index].empty()) {
      throw bad_line(index + 1, lines[index], "is not from grep -abo, as the first line is");
    }
  }
  return offsets;
}

std::vector<Offset> offsets_of_list(const std::vector<std::string>& lines, Messages& messages) {
  std::vector<Offset> offsets;
  OffsetReader reader{messages};
  for (std::size_t index = 0; index < lines.size(); ++index) {
    const std::string_view word = trim(lines[index]);
    if (word.empty() || word.starts_with('#')) continue;
    const auto offset = reader.read(word);
    if (!offset) throw bad_line(index + 1, word, "is neither an offset nor a line from grep -abo");
    offsets.push_back(*offset);
  }
  return offsets;
}

/// Whether an editor or PowerShell has put a byte-order mark in front, or has saved UTF-16 without one.
bool is_saved_as_unicode(std::string_view text) {
  return text.starts_with("\xEF\xBB\xBF") || text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF") ||
         text.substr(0, 2).find('\0') != std::string_view::npos;
}

std::vector<std::string> lines_of_text(Bytes input) {
  try {
    return decode_lines(input);
  } catch (const Error& error) {
    throw usage_error(fmt::format("standard input: {}", error.what()));
  }
}

}  // namespace

std::vector<Offset> read_offset_list(Messages& messages) {
  if (console::is_terminal(console::Stream::in))
    throw usage_error("whatis needs an OFFSET, --sector, --cluster, --mapfile, or offsets on standard input");
  const Buffer input = console::read_standard_input();
  const std::string_view text{reinterpret_cast<const char*>(input.data()), input.size()};
  // A match can hold any byte but a line feed, so grep's output is not decoded.
  std::vector<std::string> decoded;
  std::vector<std::string_view> lines;
  if (is_saved_as_unicode(text)) {
    decoded = lines_of_text(input);
    lines.assign(decoded.begin(), decoded.end());
  } else {
    lines = split(text, '\n');
  }
  const bool may_be_grep = !lines.empty() && !trim(lines.front()).starts_with('#');
  // A list whose lines end in a bare carriage return is one line here, and its comments may hold colons.
  const auto first = may_be_grep ? parse_grep_line(lines.front().substr(0, lines.front().find('\r'))) : std::nullopt;
  if (!first) return offsets_of_list(lines_of_text(input), messages);
  const auto starts_with_number = [&](std::string_view line) {
    const auto parsed = grep_line_after(first->file, line);
    return parsed ? grep_line_after({}, parsed->match).has_value() : line.empty();
  };
  if (std::ranges::all_of(lines, starts_with_number)) {
    messages.say(LogLevel::warning,
                 "each line has two numbers, and the first is taken as the offset; grep -n would put a line's there");
  }
  return offsets_of_grep(lines, first->file);
}

}  // namespace fatinspect::app
