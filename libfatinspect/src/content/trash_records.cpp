#include "content/trash_records.hpp"

#include <fmt/core.h>

#include <charconv>
#include <chrono>

#include "base/bytes.hpp"
#include "text/lost_character.hpp"
#include "text/unicode.hpp"

namespace fatinspect::content {
namespace {

struct RecordField {
  std::size_t offset = 0;
  std::size_t size = 0;

  [[nodiscard]] constexpr std::size_t end() const { return offset + size; }
  [[nodiscard]] Bytes bytes_in(Bytes record) const { return record.subspan(offset, size); }
  [[nodiscard]] std::uint64_t number_in(Bytes record) const { return little_endian(bytes_in(record)); }
};

constexpr std::size_t kWindowsMaxPath = 260;

constexpr RecordField kBinVersion{0, 8};
constexpr RecordField kBinFileSize{8, 8};
constexpr RecordField kBinTime{16, 8};
constexpr RecordField kBinPathUnits{24, 4};  // version 2 only

constexpr RecordField kInfo2RecordBytes{12, 4};
constexpr std::size_t kInfo2HeaderBytes = 20;
constexpr RecordField kInfo2AnsiPath{0, kWindowsMaxPath};
constexpr RecordField kInfo2Index{260, 4};
constexpr RecordField kInfo2Drive{264, 4};
constexpr RecordField kInfo2Time{268, 8};
constexpr RecordField kInfo2WidePath{280, 2 * kWindowsMaxPath};

std::optional<Timestamp> checked_time(std::chrono::year_month_day date, std::uint64_t hour, std::uint64_t minute,
                                      std::uint64_t second) {
  // No clock of a computer with a trash gives a year outside of these.
  constexpr int kFirstYear = 1970;
  constexpr int kLastYear = 2107;
  const int year = static_cast<int>(date.year());
  if (!date.ok() || year < kFirstYear || year > kLastYear || hour > 23 || minute > 59 || second > 59) return {};
  return Timestamp{static_cast<std::uint16_t>(year),
                   static_cast<std::uint8_t>(static_cast<unsigned>(date.month())),
                   static_cast<std::uint8_t>(static_cast<unsigned>(date.day())),
                   static_cast<std::uint8_t>(hour),
                   static_cast<std::uint8_t>(minute),
                   static_cast<std::uint8_t>(second)};
}

/// From steps of 100 ns since 1601, in UTC.
std::optional<Timestamp> from_filetime(std::uint64_t steps) {
  constexpr std::uint64_t kStepsInSecond = 10'000'000;
  constexpr std::uint64_t kSecondsInDay = 86'400;
  // Beyond any year that is taken, and short of those that std::chrono can't hold.
  constexpr std::uint64_t kMostDays = 1'000'000;
  const std::uint64_t days = steps / kStepsInSecond / kSecondsInDay;
  const std::uint64_t second = steps / kStepsInSecond % kSecondsInDay;
  if (days > kMostDays) return {};
  const std::chrono::sys_days day =
      std::chrono::sys_days{std::chrono::year{1601} / 1 / 1} + std::chrono::days{static_cast<int>(days)};
  auto time = checked_time(day, second / 3600, second / 60 % 60, second % 60);
  if (time) time->utc_offset_minutes = 0;
  return time;
}

bool is_windows_path(std::string_view path) { return path.starts_with("\\\\") || path.find(":\\") == 1; }

std::optional<TrashRecord> parse_info2_record(Bytes bytes, const CodePage& ansi) {
  constexpr std::uint64_t kDriveLetters = 26;
  const std::uint64_t drive = kInfo2Drive.number_in(bytes);
  if (drive >= kDriveLetters) return {};
  // Windows strikes a record out by clearing the drive's letter in the first of its paths.
  TrashRecord record{.time = from_filetime(kInfo2Time.number_in(bytes)), .is_purged = bytes[0] == 0};
  if (bytes.size() == kInfo2WidePath.end()) {
    record.original_path = from_utf16le(kInfo2WidePath.bytes_in(bytes));
  } else {
    const std::string_view rest = as_text(kInfo2AnsiPath.bytes_in(bytes)).substr(1);
    record.original_path = static_cast<char>('A' + drive) + ansi.decode(as_bytes(rest.substr(0, rest.find('\0'))));
  }
  const std::string& path = record.original_path;
  if (!is_windows_path(path)) return {};
  const std::size_t last_mark = path.find_last_of(".\\");
  record.item_name = fmt::format("D{}{}{}", static_cast<char>('a' + drive), kInfo2Index.number_in(bytes),
                                 path[last_mark] == '.' ? path.substr(last_mark) : "");
  return record;
}

/// A `%` that starts no escape stays, and so does an escape that would not give UTF-8.
std::string percent_decoded(std::string_view text) {
  std::string bytes;
  while (!text.empty()) {
    unsigned value = 0;
    const bool is_escape = text.size() >= 3 && text[0] == '%' &&
                           std::from_chars(text.data() + 1, text.data() + 3, value, 16).ptr == text.data() + 3;
    bytes += is_escape ? static_cast<char>(value) : text[0];
    text.remove_prefix(is_escape ? 3 : 1);
  }
  std::string decoded;
  for (std::string_view rest = bytes; !rest.empty();) {
    const std::string_view before = rest;
    const char32_t character = take_character(rest);
    if (character == kReplacement && before.size() - rest.size() == 1) {
      decoded += fmt::format("%{:02X}", static_cast<std::uint8_t>(before[0]));
    } else {
      append_utf8(decoded, character);
    }
  }
  return decoded;
}

/// "2024-03-05T10:15:00", in local time. The specification's own example has no dashes.
std::optional<Timestamp> deletion_date(std::string_view text) {
  constexpr std::string_view kForm = "YYYYMMDDThhmmss";
  std::string digits{text};
  std::erase(digits, '-');
  std::erase(digits, ':');
  const auto is_digit = [](char each) { return each >= '0' && each <= '9'; };
  if (digits.size() < kForm.size()) return {};
  digits.resize(kForm.size());
  if (digits.find('T') != kForm.find('T') || std::ranges::count_if(digits, is_digit) + 1 != std::ssize(kForm))
    return {};
  const auto part = [&](std::string_view letters) {
    return static_cast<unsigned>(std::stoul(digits.substr(kForm.find(letters), letters.size())));
  };
  auto time = checked_time(
      {std::chrono::year{static_cast<int>(part("YYYY"))}, std::chrono::month{part("MM")}, std::chrono::day{part("DD")}},
      part("hh"), part("mm"), part("ss"));
  if (time && text.ends_with('Z')) time->utc_offset_minutes = 0;
  return time;
}

std::string_view without_blanks(std::string_view text) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(" \t")));
  return text.substr(0, text.find_last_not_of(" \t\r") + 1);
}

}  // namespace

BinRole bin_role_of(std::string_view name) {
  const std::string_view stem = name.substr(0, name.find('.'));
  if (stem.size() != std::string_view{"$R3F9K2A"}.size() || (stem[0] != '$' && !has_lost_start(stem)))
    return BinRole::none;
  if (stem[1] == 'R' || stem[1] == 'r') return BinRole::item;
  return stem[1] == 'I' || stem[1] == 'i' ? BinRole::record : BinRole::none;
}

std::optional<TrashRecord> parse_bin_record(Bytes file) {
  if (file.size() < kBinPathUnits.end()) return {};
  const std::uint64_t version = kBinVersion.number_in(file);
  TrashRecord record{.time = from_filetime(kBinTime.number_in(file)), .size = kBinFileSize.number_in(file)};
  if (version == 1) {
    const Bytes path = file.subspan(kBinTime.end());
    record.original_path = from_utf16le(path.first(std::min(path.size(), 2 * kWindowsMaxPath)));
  } else if (version == 2) {
    const Bytes path = file.subspan(kBinPathUnits.end());
    const std::uint64_t path_bytes = 2 * kBinPathUnits.number_in(file);
    if (path_bytes > path.size()) return {};
    record.original_path = from_utf16le(path.first(path_bytes));
  }
  if (!is_windows_path(record.original_path)) return {};
  return record;
}

std::vector<TrashRecord> parse_info2(Bytes file, const CodePage& ansi) {
  if (file.size() < kInfo2HeaderBytes) return {};
  const std::uint64_t record_bytes = kInfo2RecordBytes.number_in(file);
  if (record_bytes != kInfo2WidePath.offset && record_bytes != kInfo2WidePath.end()) return {};
  std::vector<TrashRecord> records;
  for (file = file.subspan(kInfo2HeaderBytes); file.size() >= record_bytes; file = file.subspan(record_bytes)) {
    if (auto record = parse_info2_record(file.first(record_bytes), ansi)) records.push_back(std::move(*record));
  }
  return records;
}

std::optional<TrashRecord> parse_trash_info(Bytes file) {
  std::string_view text = as_text(file);
  if (text.starts_with("\uFEFF")) text.remove_prefix(std::string_view{"\uFEFF"}.size());
  TrashRecord record;
  bool is_in_group = false;
  while (!text.empty()) {
    const std::size_t line_end = std::min(text.size(), text.find('\n'));
    const std::string_view line = without_blanks(text.substr(0, line_end));
    text.remove_prefix(std::min(text.size(), line_end + 1));
    if (line.starts_with('[')) is_in_group = line == "[Trash Info]";
    const std::size_t equals = line.find('=');
    if (!is_in_group || equals == std::string_view::npos) continue;
    const std::string_view key = without_blanks(line.substr(0, equals));
    const std::string_view value = without_blanks(line.substr(equals + 1));
    // Of a key that occurs twice, the first counts.
    if (key == "Path" && record.original_path.empty()) record.original_path = percent_decoded(value);
    if (key == "DeletionDate" && !record.time) record.time = deletion_date(value);
  }
  if (record.original_path.empty()) return {};
  return record;
}

}  // namespace fatinspect::content
