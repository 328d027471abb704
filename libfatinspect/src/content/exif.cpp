#include "content/exif.hpp"

#include <array>
#include <chrono>

#include "text/unicode.hpp"

namespace fatinspect::content {
namespace tiff {
namespace {

/// By type; 0 for the numbers that name none.
constexpr std::array<std::uint8_t, 19> kTypeBytes{0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8};
constexpr std::uint64_t kFurthestOffset = std::uint64_t{1} << 56;
/// Real directories have a few hundred at most.
constexpr std::uint64_t kMostFields = 1024;

struct Widths {
  std::size_t count;
  std::size_t field;
  std::size_t offset;
};

constexpr Widths widths_of(const Layout& layout) { return layout.is_wide ? Widths{8, 20, 8} : Widths{2, 12, 4}; }

}  // namespace

bool Field::is_directory_link() const {
  constexpr std::uint16_t kDirectoryType = 13;
  constexpr std::uint16_t kWideDirectoryType = 18;
  return type == kDirectoryType || type == kWideDirectoryType || tag == kSubDirectories || tag == kExifDirectory ||
         tag == kGpsDirectory || tag == kInteropDirectory;
}

const Field* Directory::find(std::uint16_t tag) const {
  const auto found = std::ranges::find(fields, tag, &Field::tag);
  return found == fields.end() ? nullptr : &*found;
}

std::optional<Layout> Layout::read(const Source& file, std::uint64_t position) {
  constexpr std::uint64_t kBigTiff = 43;
  Buffer scratch;
  const Bytes header = file.view(position, 16, scratch);
  if (header.size() < 8 || !(holds(header, 0, "II") || holds(header, 0, "MM"))) return {};
  Layout layout{.base = position, .is_big_endian = header[0] == 'M'};
  layout.is_wide = layout.number(header.subspan(2, 2)) == kBigTiff;
  if (layout.is_wide && header.size() < 16) return {};
  layout.first = layout.number(layout.is_wide ? header.subspan(8, 8) : header.subspan(4, 4));
  return layout;
}

std::uint64_t Layout::position_of(std::uint64_t offset) const { return base + std::min(offset, kFurthestOffset); }

std::uint64_t Layout::directory_end(const Source& file, std::uint64_t position) const {
  const Widths widths = widths_of(*this);
  Buffer scratch;
  const Bytes count = file.view(position, widths.count, scratch);
  if (count.size() < widths.count || number(count) > kMostFields) return position + widths.count;
  return position + widths.count + number(count) * widths.field + widths.offset;
}

std::optional<Directory> Layout::directory(const Source& file, std::uint64_t position) const {
  const Widths widths = widths_of(*this);
  Directory result{.span = {position, directory_end(file, position)}};
  Buffer scratch;
  const Bytes bytes = file.view(position, result.span.to - position, scratch);
  if (bytes.size() != result.span.to - position || bytes.size() < widths.count + widths.field) return {};
  std::size_t unknown = 0;
  for (std::size_t at = widths.count; at + widths.field <= bytes.size(); at += widths.field) {
    Field field{.tag = static_cast<std::uint16_t>(number(bytes.subspan(at, 2))),
                .type = static_cast<std::uint16_t>(number(bytes.subspan(at + 2, 2))),
                .count = std::min(number(bytes.subspan(at + 4, widths.offset)), kFurthestOffset)};
    if (field.type >= kTypeBytes.size() || kTypeBytes[field.type] == 0) {
      ++unknown;
      continue;
    }
    const std::uint64_t length = field.count * kTypeBytes[field.type];
    const std::size_t place = at + 4 + widths.offset;
    field.value.from =
        length <= widths.offset ? position + place : position_of(number(bytes.subspan(place, widths.offset)));
    field.value.to = field.value.from + length;
    result.fields.push_back(field);
  }
  // Some writers leave an empty field or two.
  if (result.fields.empty() || unknown > 2) return {};
  result.next = number(bytes.last(widths.offset));
  return result;
}

std::vector<std::uint64_t> Layout::numbers(const Source& file, const Field* field, std::uint64_t most) const {
  if (field == nullptr) return {};
  const std::size_t width = kTypeBytes[field->type];
  Buffer scratch;
  std::vector<std::uint64_t> result;
  Bytes bytes = file.view(field->value.from, std::min(field->count, most) * width, scratch);
  for (; bytes.size() >= width; bytes = bytes.subspan(width)) result.push_back(number(bytes.first(width)));
  return result;
}

std::optional<std::uint64_t> Layout::first_number(const Source& file, const Field* field) const {
  const std::vector<std::uint64_t> all = numbers(file, field, 1);
  if (all.empty()) return {};
  return all[0];
}

std::string text_of(const Source& file, const Field* field) {
  constexpr std::uint64_t kLongest = 80;
  if (field == nullptr || !field->is_text()) return {};
  Buffer scratch;
  std::string text;
  for (const std::uint8_t byte : file.view(field->value.from, std::min(field->count, kLongest), scratch)) {
    if (byte == 0) break;
    if (byte != ' ' || !text.empty()) text += byte >= ' ' && byte <= '~' ? static_cast<char>(byte) : '?';
  }
  return text.substr(0, text.find_last_not_of(' ') + 1);
}

std::optional<MakerNote> read_maker_note(const Source& file, const Layout& outer, Span note) {
  using namespace std::string_view_literals;
  struct Kind {
    std::string_view start;
    std::uint64_t directory;
    std::optional<std::uint64_t> base;  ///< within the note; absent if offsets are those of the outer structure
  };
  static constexpr std::array<Kind, 12> kKinds{{{"Nikon\0\2"sv, 18, 10},
                                                {"OLYMPUS\0"sv, 12, 0},
                                                {"OM SYSTEM", 16, 0},
                                                {"FUJIFILM", 12, 0},
                                                {"Apple iOS", 14, 0},
                                                {"PENTAX \0"sv, 10, 0},
                                                {"SONY", 12, {}},
                                                {"Panasonic", 12, {}},
                                                {"OLYMP\0"sv, 8, {}},
                                                {"AOC\0"sv, 6, {}},
                                                {"QVC\0"sv, 6, {}},
                                                {"", 0, {}}}};
  Buffer scratch;
  const Bytes head = file.view(note.from, 16, scratch);
  const Kind& kind = *std::ranges::find_if(kKinds, [head](const Kind& one) { return holds(head, 0, one.start); });
  Layout layout{.base = kind.base ? note.from + *kind.base : outer.base};
  // A note keeps the camera's byte order when an editor changes the file's.
  for (const bool is_big_endian : {outer.is_big_endian, !outer.is_big_endian}) {
    layout.is_big_endian = is_big_endian;
    if (std::optional<Directory> directory = layout.directory(file, note.from + kind.directory))
      return MakerNote{layout, std::move(*directory)};
  }
  return {};
}

}  // namespace tiff

namespace {

/// The number in `length` digits at `at`, or -1.
int exif_digits(std::string_view text, std::size_t at, std::size_t length) {
  if (text.size() < at + length) return -1;
  int value = 0;
  for (const char digit : text.substr(at, length)) {
    if (digit < '0' || digit > '9') return -1;
    value = value * 10 + (digit - '0');
  }
  return value;
}

/// From "2024:05:17 09:30:00" and "+02:00". A camera whose clock was never set writes zeros or spaces.
std::optional<Timestamp> exif_time(std::string_view text, std::string_view zone) {
  const auto part = [text](std::size_t at) { return static_cast<std::uint8_t>(exif_digits(text, at, 2)); };
  const int year = exif_digits(text, 0, 4);
  Timestamp time{static_cast<std::uint16_t>(year), part(5), part(8), part(11), part(14), part(17)};
  const std::chrono::year_month_day date{std::chrono::year{year}, std::chrono::month{time.month},
                                         std::chrono::day{time.day}};
  if (year <= 0 || !date.ok() || time.hour > 23 || time.minute > 59 || time.second > 59) return {};
  const int hours = exif_digits(zone, 1, 2);
  const int minutes = exif_digits(zone, 4, 2);
  if (hours >= 0 && hours <= 14 && minutes >= 0 && minutes < 60 && (zone[0] == '+' || zone[0] == '-'))
    time.utc_offset_minutes = static_cast<std::int16_t>((zone[0] == '-' ? -1 : 1) * (hours * 60 + minutes));
  return time;
}

/// Many models repeat the make's first word.
std::string exif_device(const std::string& make, const std::string& model) {
  if (model.empty()) return make;
  if (to_lower(model).starts_with(to_lower(make.substr(0, make.find(' '))))) return model;
  return make + ' ' + model;
}

}  // namespace

void read_exif(const Source& file, std::uint64_t tiff_start, Description& description) {
  constexpr std::uint16_t kModel = 272;
  struct TimeTags {
    std::uint16_t time;
    std::uint16_t zone;
  };
  constexpr std::array<TimeTags, 3> kTakenDigitisedChanged{{{36867, 36881}, {36868, 36882}, {306, 36880}}};

  const std::optional<tiff::Layout> layout = tiff::Layout::read(file, tiff_start);
  if (!layout) return;
  std::optional<tiff::Directory> tags = layout->directory(file, layout->position_of(layout->first));
  if (!tags) return;
  if (const auto offset = layout->first_number(file, tags->find(tiff::kExifDirectory))) {
    if (const auto exif = layout->directory(file, layout->position_of(*offset)))
      tags->fields.insert(tags->fields.end(), exif->fields.begin(), exif->fields.end());
  }
  const auto text = [&](std::uint16_t tag) { return tiff::text_of(file, tags->find(tag)); };
  if (description.device.empty()) description.device = exif_device(text(tiff::kMake), text(kModel));
  for (const TimeTags& pair : kTakenDigitisedChanged) {
    if (!description.taken) description.taken = exif_time(text(pair.time), text(pair.zone));
  }
}

}  // namespace fatinspect::content
