#include "recovery/delivery/first_character.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "text/lost_character.hpp"
#include "text/unicode.hpp"

namespace fatinspect::recovery {
namespace {

struct CameraName {
  std::string_view parent;  ///< the folder that it has to be in; empty for any, "/" for the root
  std::string_view shape;   ///< with # for a digit; a file's is its stem and the dot
};

// DCF names a file by four characters and a number, and a folder in DCIM by a number from 100 and five characters.
// A name that starts with _ marks Adobe RGB: _DSC0001 is plain to see, but _MG_0001 only by its siblings. What two
// makers share but for the first letter, such as CIMG and RIMG, is left out.
constexpr auto kCameraNames = std::to_array<CameraName>({
    {"", "IMG_####."},    {"", "IMGP####."},     {"", "_IGP####."}, {"", "MVI_####."},  {"", "MOV_####."},
    {"", "DSC_####."},    {"", "DSC#####."},     {"", "DSCF####."}, {"", "DSCN####."},  {"", "DSCI####."},
    {"", "_DSC####."},    {"", "_DSF####."},     {"", "GOPR####."}, {"", "DJI_####."},  {"", "PICT####."},
    {"", "SAM_####."},    {"", "1##CANON"},      {"", "1##NIKON"},  {"", "1##MSDCF"},   {"", "1##_PANA"},
    {"", "1##OLYMP"},     {"", "1##_FUJI"},      {"", "1##GOPRO"},  {"", "1##APPLE"},   {"", "1##MEDIA"},
    {"", "1##PENTX"},     {"", "1##RICOH"},      {"/", "DCIM"},     {"/", "MISC"},      {"/", "PRIVATE"},
    {"PRIVATE", "AVCHD"}, {"PRIVATE", "M4ROOT"}, {"AVCHD", "BDMV"}, {"BDMV", "STREAM"},
});

bool is_ascii_digit(char character) { return character >= '0' && character <= '9'; }

/// A name without its first character, in upper case, with # for each digit and without the letters of its extension.
std::string shape_after_first(std::string_view name) {
  const std::string_view rest = without_first_character(name);
  const std::size_t dot = rest.rfind('.');
  std::string shape = to_upper(dot == std::string_view::npos ? rest : rest.substr(0, dot + 1));
  std::ranges::replace_if(shape, is_ascii_digit, '#');
  return shape;
}

std::size_t letters_in(std::string_view shape) {
  return static_cast<std::size_t>(std::ranges::count_if(shape, [](char each) { return each != '#' && each != '.'; }));
}

/// Names that are nearly all digits are a series only within one kind of file.
std::string series_key(std::string_view name) {
  const std::string shape = shape_after_first(name);
  return letters_in(shape) >= 2 ? shape : shape + to_upper(name.substr(std::min(name.size(), name.rfind('.'))));
}

/// Whether names of this shape are unlikely to be alike by chance, as CAT and HAT, or 10 and 20, are.
bool is_telling(std::string_view shape, bool has_several) {
  constexpr std::size_t kLeastDigits = 3;
  constexpr std::size_t kLeastLettersAlone = 4;
  const auto digits = static_cast<std::size_t>(std::ranges::count(shape, '#'));
  const std::size_t letters = letters_in(shape);
  if (letters >= kLeastLettersAlone || (letters >= 2 && digits >= 2)) return true;
  return digits >= kLeastDigits && has_several;
}

std::optional<char> start_by_camera_rule(std::string_view parent, std::string_view name) {
  constexpr std::size_t kFolderShapeLength = 7;
  const std::string shape = shape_after_first(name);
  const std::string folder = parent.empty() ? "/" : to_upper(parent.substr(parent.rfind('/') + 1));
  for (const CameraName& known : kCameraNames) {
    if (known.shape.substr(1) != shape || (!known.parent.empty() && known.parent != folder)) continue;
    const bool is_lower_case = name[1] >= 'a' && name[1] <= 'z';
    return static_cast<char>(is_lower_case ? to_lower(char32_t{static_cast<std::uint8_t>(known.shape[0])})
                                           : static_cast<std::uint8_t>(known.shape[0]));
  }
  if (folder == "DCIM" && shape.size() == kFolderShapeLength && shape.starts_with("##") && !shape.ends_with('.'))
    return '1';
  return {};
}

/// Calls `visit` with the path of the parent and the name, for each name of `path`.
template <typename Visit>
void for_each_name_in(std::string_view path, Visit visit) {
  for (std::size_t slash = 0; slash < path.size();) {
    const std::size_t end = std::min(path.size(), path.find('/', slash + 1));
    visit(path.substr(0, slash), path.substr(slash + 1, end - slash - 1));
    slash = end;
  }
}

}  // namespace

void FirstCharacters::expect(std::string_view path) {
  for_each_name_in(path, [&](std::string_view parent, std::string_view name) {
    if (has_lost_start(name) && !folders_.contains(parent)) folders_.try_emplace(std::string{parent});
  });
}

void FirstCharacters::learn(std::string_view path) {
  for_each_name_in(path, [&](std::string_view parent, std::string_view name) {
    if (name.empty() || has_lost_start(name)) return;
    const auto folder = folders_.find(parent);
    if (folder == folders_.end()) return;
    const std::string start{name.substr(0, name.size() - without_first_character(name).size())};
    Series& series = folder->second.try_emplace(series_key(name), Series{start, std::string{name}}).first->second;
    series.has_several = series.has_several || series.example != name;
    series.disagrees = series.disagrees || to_upper(series.start) != to_upper(start);
  });
}

FirstCharacters::Mended FirstCharacters::mend(std::string_view path) const {
  Mended mended;
  for_each_name_in(path, [&](std::string_view parent, std::string_view name) {
    std::string whole{name};
    const auto folder = has_lost_start(name) ? folders_.find(parent) : folders_.end();
    if (folder != folders_.end()) {
      const auto series = folder->second.find(series_key(name));
      const bool has_siblings = series != folder->second.end();
      std::string reason;
      if (!has_siblings) {
        if (const auto start = start_by_camera_rule(mended.path, name)) {
          whole[0] = *start;
          reason = "how cameras name things";
        }
      } else if (!series->second.disagrees && is_telling(shape_after_first(name), series->second.has_several)) {
        whole.replace(0, 1, series->second.start);
        reason = "its sibling " + series->second.example;
      }
      if (!reason.empty()) {
        mended.evidence += fmt::format("{}the first character of {} is inferred from {}",
                                       mended.evidence.empty() ? "" : "; ", whole, reason);
      }
    }
    mended.path += '/' + whole;
  });
  return mended;
}

}  // namespace fatinspect::recovery
