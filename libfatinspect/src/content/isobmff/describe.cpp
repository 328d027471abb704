// What kind of ISO file this is, and when and by what it was made.
#include <array>
#include <charconv>
#include <chrono>

#include "content/exif.hpp"
#include "content/isobmff/index.hpp"
#include "content/isobmff/isobmff.hpp"
#include "fatinspect/text.hpp"

namespace fatinspect::content {
namespace {

using namespace iso;

struct Brand {
  std::string_view codes;
  std::string_view extension;
  std::string_view mime;
  Category category;
};

constexpr Brand kQuickTimeBrand{"qt  ", "mov", "video/quicktime", Category::video};
constexpr Brand kSoundBrand{"M4A ", "m4a", "audio/mp4", Category::audio};
/// Where a file names several, the earlier wins.
constexpr std::array kBrands{
    Brand{"crx ", "cr3", "image/x-canon-cr3", Category::image},
    Brand{"avif avis", "avif", "image/avif", Category::image},
    Brand{"heic heix heim heis hevc hevx", "heic", "image/heic", Category::image},
    Brand{"mif1 mif2 msf1", "heif", "image/heif", Category::image},
    kQuickTimeBrand,
    kSoundBrand,
    Brand{"M4B ", "m4b", "audio/mp4", Category::audio},
    Brand{"M4V  M4VH M4VP", "m4v", "video/x-m4v", Category::video},
    Brand{"3gp4 3gp5 3gp6 3gp7 3gp8 3gp9 3gr6 3gs6 3gg6 3ge6", "3gp", "video/3gpp", Category::video},
    Brand{"3g2a 3g2b 3g2c", "3g2", "video/3gpp2", Category::video},
};

void take_brand(const Brand& brand, Description& description) {
  description.extension = brand.extension;
  description.mime = brand.mime;
  description.category = brand.category;
}

void read_brands(Bytes ftyp, Description& description) {
  const std::string_view major = as_text(part(ftyp, 0, 4));
  for (const Brand& brand : kBrands) {
    bool matches = is_one_of(major, brand.codes);
    // Pictures often have a general brand first. Videos list brands that they merely conform to.
    for (std::size_t at = 8; at < ftyp.size() && brand.category == Category::image; at += 4) {
      if (is_one_of(as_text(part(ftyp, at, 4)), brand.codes)) matches = true;
    }
    if (!matches) continue;
    take_brand(brand, description);
    return;
  }
}

/// As UTF-8, without padding.
std::string clean_text(Bytes bytes) {
  constexpr std::size_t kLongestText = 128;
  std::string_view text = as_text(part(bytes, 0, kLongestText));
  text = text.substr(0, text.find('\0'));
  text = text.substr(0, text.find_last_not_of(' ') + 1);
  std::string clean;
  while (!text.empty()) append_utf8(clean, take_character(text));
  return clean;
}

/// The value of an entry of udta or ilst, in any of their three forms.
std::string text_of(Bytes body) {
  constexpr std::size_t kTypeAndLocaleBytes = 8;
  constexpr std::size_t kLengthAndLanguageBytes = 4;
  if (const Bytes data = find_box(body, {"data"}); !data.empty()) return clean_text(part(data, kTypeAndLocaleBytes));
  const std::size_t length = Fields{body}.u16();
  if (length + kLengthAndLanguageBytes <= body.size()) return clean_text(part(body, kLengthAndLanguageBytes, length));
  return clean_text(body);
}

std::optional<Timestamp> plausible_time(std::chrono::year_month_day date, std::int64_t second_of_day) {
  // A clock that was never set gives the start of its epoch, in 1904 or 1970.
  constexpr int kFirstYear = 1980;
  constexpr int kLastYear = 2107;
  const int year = static_cast<int>(date.year());
  if (!date.ok() || year < kFirstYear || year > kLastYear) return {};
  return Timestamp{.year = static_cast<std::uint16_t>(year),
                   .month = static_cast<std::uint8_t>(static_cast<unsigned>(date.month())),
                   .day = static_cast<std::uint8_t>(static_cast<unsigned>(date.day())),
                   .hour = static_cast<std::uint8_t>(second_of_day / 3600),
                   .minute = static_cast<std::uint8_t>(second_of_day / 60 % 60),
                   .second = static_cast<std::uint8_t>(second_of_day % 60)};
}

/// The standard says UTC, but many cameras write their local time, so it gets no zone.
std::optional<Timestamp> creation_time(Bytes mvhd) {
  using namespace std::chrono;
  constexpr std::uint64_t kDaySeconds = 86400;
  Fields fields{mvhd};
  const std::uint64_t since_1904 = fields.number(fields.version() == 1 ? 8 : 4);
  if (since_1904 >> 34 != 0) return {};
  const sys_days day = sys_days{year{1904} / 1 / 1} + days{static_cast<int>(since_1904 / kDaySeconds)};
  return plausible_time(day, static_cast<std::int64_t>(since_1904 % kDaySeconds));
}

/// "2019-12-20T17:08:32", then perhaps "Z", "+0100" or "+01:00".
std::optional<Timestamp> parse_creation_date(std::string_view text) {
  constexpr std::size_t kZoneAt = 19;
  if (text.size() < kZoneAt || text[4] != '-' || text[13] != ':') return {};
  const auto number = [&](std::size_t at, std::size_t digits) {
    unsigned value = 0;
    std::from_chars(&text[at], &text[at] + digits, value);
    return value;
  };
  if (number(11, 2) > 23 || number(14, 2) > 59 || number(17, 2) > 59) return {};
  const std::chrono::year year{static_cast<int>(number(0, 4))};
  auto time = plausible_time(year / std::chrono::month{number(5, 2)} / std::chrono::day{number(8, 2)},
                             number(11, 2) * 3600 + number(14, 2) * 60 + number(17, 2));
  if (!time) return {};
  if (text.ends_with('Z')) time->utc_offset_minutes = 0;
  if (text.size() >= kZoneAt + 5 && (text[kZoneAt] == '+' || text[kZoneAt] == '-')) {
    const auto minutes = static_cast<int>(number(kZoneAt + 1, 2) * 60 + number(text.size() - 2, 2));
    if (minutes <= 15 * 60)
      time->utc_offset_minutes = static_cast<std::int16_t>(text[kZoneAt] == '-' ? -minutes : minutes);
  }
  return time;
}

struct Tags {
  std::string make;
  std::string model;
  std::optional<Timestamp> created;

  void add(std::string_view key, Bytes value) {
    if (key == "\xA9mak" || key == "manu" || key.ends_with(".make") || key.ends_with(".manufacturer")) {
      make = text_of(value);
    } else if (is_one_of(key, "\xA9mod \xA9mdl modl CNMN") || key.ends_with(".model")) {
      model = text_of(value);
    } else if (key.ends_with(".creationdate") || (key == "\251day" && !created)) {
      created = parse_creation_date(text_of(value));
    }
  }
};

void read_tags(Bytes meta, Tags& tags) {
  // QuickTime's meta is no full box.
  const Bytes boxes = Fields{meta}.u32() == 0 ? part(meta, kVersionAndFlagsBytes) : meta;
  const std::vector<Box> keys = boxes_in(part(find_box(boxes, {"keys"}), kVersionAndFlagsBytes + 4));
  for (const Box& entry : boxes_in(find_box(boxes, {"ilst"}))) {
    const std::uint64_t key = big_endian(as_bytes(entry.type));
    tags.add(key >= 1 && key <= keys.size() ? as_text(keys[key - 1].body) : entry.type, entry.body);
  }
}

/// GoPro keeps its model's name among the camera's settings, after a key, a type, a size and a count.
std::string gopro_model(Bytes gpmf) {
  constexpr std::string_view kKeyAndType = "MINFc";
  const std::size_t at = as_text(gpmf).find(kKeyAndType);
  if (at == std::string_view::npos) return {};
  Fields fields{part(gpmf, at + kKeyAndType.size())};
  const std::size_t size = fields.u8();
  return clean_text(fields.bytes(size * fields.u16()));
}

void read_movie_tags(Bytes moov, Description& description) {
  Tags tags;
  const Bytes udta = find_box(moov, {"udta"});
  for (const Box& entry : boxes_in(udta)) tags.add(entry.type, entry.body);
  read_tags(find_box(udta, {"meta"}), tags);
  read_tags(find_box(moov, {"meta"}), tags);
  if (tags.model.empty()) tags.model = gopro_model(find_box(udta, {"GPMF"}));
  description.taken = tags.created ? tags.created : creation_time(find_box(moov, {"mvhd"}));
  if (tags.model.starts_with(tags.make)) tags.make.clear();
  description.device = tags.make + (tags.make.empty() || tags.model.empty() ? "" : " ") + tags.model;
}

bool has_only_sound(Bytes moov) {
  bool has_sound = false;
  for (const Box& track : boxes_in(moov)) {
    const std::string_view handler = as_text(part(find_box(track.body, {"mdia", "hdlr"}), 8, 4));
    if (handler == "vide") return false;
    if (handler == "soun") has_sound = true;
  }
  return has_sound;
}

/// A CR3 file has the main directory of its EXIF in one box, and the EXIF directory in another.
void read_canon_exif(Bytes moov, Description& description) {
  read_exif(MemorySource{search_box(moov, "CMT2")}, 0, description);
  read_exif(MemorySource{search_box(moov, "CMT1")}, 0, description);
}

void read_exif_item(const Source& file, Bytes meta, Description& description) {
  constexpr std::size_t kOffsetBytes = 4;
  const auto item = find_exif_item(meta);
  if (!item) return;
  Buffer scratch;
  const std::uint64_t offset = big_endian(file.view(item->from, kOffsetBytes, scratch));
  read_exif(file, item->from + kOffsetBytes + offset, description);
}

void describe_movie(Bytes moov, Description& description) {
  if (description.extension == "cr3") read_canon_exif(moov, description);
  if (description.category != Category::image) read_movie_tags(moov, description);
  if (description.category != Category::video || !has_only_sound(moov)) return;
  description.category = Category::audio;
  if (description.extension == "mp4") take_brand(kSoundBrand, description);
  if (description.extension == "3gp") description.mime = "audio/3gpp";
}

}  // namespace

void describe_isobmff(const Source& file, Description& description) {
  // The index is among the first few boxes, also in a fragmented file.
  constexpr int kMostTopBoxes = 64;
  Buffer head;
  Buffer scratch;
  std::uint64_t at = 0;
  for (int count = 0; count < kMostTopBoxes; ++count) {
    const auto header = read_box_header(file.view(at, kLongBoxHeaderBytes, head));
    if (!header || header->size == 0 || (header->type == "ftyp" && at != 0)) return;
    if (is_one_of(header->type, "ftyp moov meta") && header->size <= kLargestIndexBytes) {
      const Bytes body = file.view(at + header->header_bytes, header->size - header->header_bytes, scratch);
      if (header->type == "ftyp") read_brands(body, description);
      if (header->type == "meta") read_exif_item(file, body, description);
      if (header->type == "moov") {
        describe_movie(body, description);
        return;
      }
    }
    at += header->size;
  }
}

}  // namespace fatinspect::content
