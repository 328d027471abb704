#include "text/lost_character.hpp"

#include <algorithm>

#include "text/unicode.hpp"
#include "text/unicode_letters.hpp"

namespace fatinspect {
namespace {

/// Empty once there is none left.
std::string_view take_path_name(std::string_view& path, std::string_view separators) {
  path.remove_prefix(std::min(path.size(), path.find_first_not_of(separators)));
  const std::string_view name = path.substr(0, path.find_first_of(separators));
  path.remove_prefix(name.size());
  return name;
}

}  // namespace

std::string_view without_first_character(std::string_view name) {
  if (!name.empty()) (void)take_character(name);
  return name;
}

bool could_have_been(std::string_view name, std::string_view wanted) {
  return has_lost_start(name) && !wanted.empty() &&
         (to_upper(name.substr(1)) == to_upper(without_first_character(wanted)) ||
          to_upper(composed(name.substr(1))) == to_upper(without_first_character(composed(wanted))));
}

bool fits_path(std::string_view path, std::string_view wanted, bool or_below) {
  while (true) {
    const std::string_view name = take_path_name(path, "/");
    const std::string_view wanted_name = take_path_name(wanted, "/\\");
    if (wanted_name.empty()) return or_below || name.empty();
    if (to_upper(composed(name)) != to_upper(composed(wanted_name)) && !could_have_been(name, wanted_name))
      return false;
  }
}

}  // namespace fatinspect
