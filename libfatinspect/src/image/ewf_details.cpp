#include "image/ewf_details.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>
#include <chrono>

#include "text/unicode.hpp"

namespace fatinspect::ewf {
namespace {

struct Detail {
  std::string_view name;  ///< ours, and the element's in an `xheader`
  std::string_view code;  ///< the column's in a `header` or `header2`
  bool is_time = false;
};

constexpr auto kDetails = std::to_array<Detail>({
    {"case_number", "c"},
    {"description", "a"},
    {"examiner_name", "e"},
    {"evidence_number", "n"},
    {"notes", "t"},
    {"acquiry_date", "m", true},
    {"system_date", "u", true},
    {"acquiry_operating_system", "ov"},
    {"acquiry_software_version", "av"},
    {"model", "md"},
    {"serial_number", "sn"},
});

constexpr HeaderSlot kMd5{0, 16};
constexpr HeaderSlot kSha1{16, 20};
constexpr HeaderSlot kErrorFirstSector{0, 4};
constexpr HeaderSlot kErrorSectorCount{4, 4};

Bytes record_of(const Records& records, std::string_view type) {
  const auto found = records.find(type);
  return found == records.end() ? Bytes{} : Bytes{found->second};
}

/// UTF-16 after a byte-order mark, or else UTF-8. The code page of older headers is not recorded, so a byte that fits
/// neither becomes U+FFFD.
std::string decode_text(Bytes bytes) {
  if (holds(bytes, 0, "\xFF\xFE")) return from_utf16le(bytes.subspan(2));
  if (holds(bytes, 0, "\xFE\xFF")) {
    Buffer swapped(bytes.begin() + 2, bytes.end());
    for (std::size_t at = 0; at + 1 < swapped.size(); at += 2) std::swap(swapped[at], swapped[at + 1]);
    return from_utf16le(swapped);
  }
  if (bytes.size() > 1 && bytes[1] == 0) return from_utf16le(bytes);
  std::string text;
  for (std::string_view rest = as_text(bytes); !rest.empty();) append_utf8(text, take_character(rest));
  return text;
}

std::vector<std::string_view> split_at(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (std::size_t end = text.find(separator); end != std::string_view::npos; end = text.find(separator)) {
    parts.push_back(text.substr(0, end));
    text.remove_prefix(end + 1);
  }
  parts.push_back(text);
  return parts;
}

/// The third line of a header names the columns of the fourth.
std::string column_of(std::string header, std::string_view code) {
  constexpr std::size_t kCodesLine = 2;
  constexpr std::size_t kValuesLine = 3;
  std::erase(header, '\r');
  const auto lines = split_at(header, '\n');
  if (lines.size() <= kValuesLine) return {};
  const auto codes = split_at(lines[kCodesLine], '\t');
  const auto values = split_at(lines[kValuesLine], '\t');
  const auto column = static_cast<std::size_t>(std::ranges::find(codes, code) - codes.begin());
  if (column >= std::min(codes.size(), values.size())) return {};
  return std::string{values[column]};
}

std::string element_of(std::string_view xml, std::string_view name) {
  const std::string opening = fmt::format("<{}>", name);
  const std::size_t start = xml.find(opening);
  if (start == std::string_view::npos) return {};
  xml.remove_prefix(start + opening.size());
  const std::size_t end = xml.find(fmt::format("</{}>", name));
  if (end == std::string_view::npos) return {};
  return std::string{xml.substr(0, end)};
}

/// "2002 3 4 10 19 59" is the examiner's local time, and "1142163845" counts seconds in UTC. Other text stays as it is.
std::string format_time(const std::string& text) {
  std::vector<std::uint32_t> numbers;
  for (const std::string_view word : split_at(text, ' ')) {
    const auto [end, failure] = std::from_chars(word.data(), word.data() + word.size(), numbers.emplace_back());
    if (failure != std::errc{} || end != word.data() + word.size()) return text;
  }
  constexpr std::size_t kCalendarParts = 6;
  if (numbers.size() == kCalendarParts) {
    return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}", numbers[0], numbers[1], numbers[2], numbers[3],
                       numbers[4], numbers[5]);
  }
  if (numbers.size() != 1) return text;
  const std::chrono::sys_seconds moment{std::chrono::seconds{numbers[0]}};
  const auto day = std::chrono::floor<std::chrono::days>(moment);
  const std::chrono::year_month_day date{day};
  const std::chrono::hh_mm_ss clock{moment - day};
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}Z", int{date.year()}, unsigned{date.month()},
                     unsigned{date.day()}, clock.hours().count(), clock.minutes().count(), clock.seconds().count());
}

/// Zeros stand for a hash that was not computed.
std::string stored_hash(const Records& records, std::string_view name, HeaderSlot slot) {
  const Bytes digest = record_of(records, "digest");
  const Bytes hash = name == "md5" ? record_of(records, "hash") : Bytes{};
  for (const Bytes record : {hash, digest}) {
    if (!record.empty() && !is_zero(slot.in(record))) return to_hex(slot.in(record));
  }
  std::string text = element_of(to_lower(decode_text(record_of(records, "xhash"))), name);
  if (text.size() != 2 * slot.size || text.find_first_not_of("0123456789abcdef") != std::string::npos) return {};
  return text;
}

}  // namespace

std::vector<std::pair<std::string, std::string>> acquisition_details(const Records& records) {
  std::vector<std::pair<std::string, std::string>> details;
  const auto add = [&](std::string_view name, const std::string& value) {
    if (!value.empty()) details.emplace_back(name, value);
  };
  const std::string header2 = decode_text(record_of(records, "header2"));
  const std::string xheader = decode_text(record_of(records, "xheader"));
  const std::string header = decode_text(record_of(records, "header"));
  for (const Detail& detail : kDetails) {
    std::string value = column_of(header2, detail.code);
    if (value.empty()) value = element_of(xheader, detail.name);
    if (value.empty()) value = column_of(header, detail.code);
    add(detail.name, detail.is_time ? format_time(value) : value);
  }
  add("md5", stored_hash(records, "md5", kMd5));
  add("sha1", stored_hash(records, "sha1", kSha1));
  if (const Bytes errors = record_of(records, "error2"); !errors.empty())
    add("read_errors", std::to_string(errors.size() / kErrorSectorCount.end()));
  return details;
}

std::vector<Extent> read_errors(const Records& records, const Media& media) {
  std::vector<Extent> extents;
  for (Bytes rest = record_of(records, "error2"); !rest.empty(); rest = rest.subspan(kErrorSectorCount.end())) {
    extents.push_back(
        {kErrorFirstSector.little(rest) * media.sector_bytes, kErrorSectorCount.little(rest) * media.sector_bytes});
  }
  return extents;
}

}  // namespace fatinspect::ewf
