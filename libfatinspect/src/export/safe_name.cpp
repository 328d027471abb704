#include "export/safe_name.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "platform/output_file.hpp"
#include "text/unicode.hpp"

namespace fatinspect {
namespace {

constexpr std::size_t kLongestName = 255;
constexpr std::size_t kLongestExtension = 16;

bool is_device_name(std::string_view name) {
  std::string stem = to_upper(name.substr(0, name.find('.')));
  stem.erase(stem.find_last_not_of(' ') + 1);
  constexpr std::array<std::string_view, 6> kDevices{"CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"};
  if (std::ranges::find(kDevices, stem) != kDevices.end()) return true;
  if (!stem.starts_with("COM") && !stem.starts_with("LPT")) return false;
  const std::string_view port = std::string_view{stem}.substr(3);
  return (port.size() == 1 && port[0] >= '0' && port[0] <= '9') || port == "¹" || port == "²" || port == "³";
}

/// The place of the extension's dot, or the end of the name.
std::size_t end_of_stem(std::string_view name) {
  const std::size_t dot = name.rfind('.');
  return dot == 0 || dot == std::string_view::npos || name.size() - dot > kLongestExtension ? name.size() : dot;
}

/// `name` with `insert` before its extension, cut between characters to fit.
std::string fitted(std::string_view name, std::string_view insert) {
  const std::size_t dot = end_of_stem(name);
  std::size_t keep = std::min(dot, kLongestName - insert.size() - (name.size() - dot));
  while (keep < dot && (name[keep] & 0xC0) == 0x80) --keep;
  return fmt::format("{}{}{}", name.substr(0, keep), insert, name.substr(dot));
}

}  // namespace

SafeName make_safe(std::string_view name) {
  SafeName safe;
  while (!name.empty()) {
    const char32_t character = take_character(name);
    const std::string_view reason = is_control(character) ? "it holds a control character"
                                    : std::u32string_view{U"/\\\u2215"}.find(character) != std::u32string_view::npos
                                        ? "it holds a path separator"
                                    : std::u32string_view{U"<>:\"|?*"}.find(character) != std::u32string_view::npos
                                        ? "it holds a character that Windows forbids"
                                        : "";
    append_utf8(safe.name, reason.empty() ? character : U'_');
    if (safe.reason.empty()) safe.reason = reason;
  }
  if (is_device_name(safe.name)) safe = {'_' + safe.name, "it names a device on Windows"};
  if (platform::is_temporary_name(safe.name)) safe = {'_' + safe.name, "it would pass for an unfinished file"};
  if (safe.name.size() > kLongestName) safe = {fitted(safe.name, ""), "it is too long"};
  if (safe.name.empty()) return {"_", "it is empty"};
  if (safe.name == "." || safe.name == "..") return {std::string(safe.name.size(), '_'), "it would leave its folder"};
  if (safe.name.back() == '.' || safe.name.back() == ' ') {
    safe.name.back() = '_';
    safe.reason = "Windows drops a final dot or space";
  }
  return safe;
}

std::string numbered(std::string_view name, unsigned number) { return fitted(name, fmt::format(" ({})", number)); }

std::string unnumbered(std::string_view name) {
  std::string_view stem = name.substr(0, end_of_stem(name));
  const std::string_view extension = name.substr(stem.size());
  while (stem.ends_with(')')) {
    const std::size_t open = stem.rfind(" (");
    if (open == std::string_view::npos || stem.find_first_not_of("0123456789", open + 2) != stem.size() - 1) break;
    stem = stem.substr(0, open);
  }
  return fmt::format("{}{}", stem, extension);
}

}  // namespace fatinspect
