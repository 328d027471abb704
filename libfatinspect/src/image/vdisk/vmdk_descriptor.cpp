#include "image/vdisk/vmdk_descriptor.hpp"

#include <fmt/core.h>

#include <charconv>

#include "image/vdisk/layer.hpp"
#include "text/code_page.hpp"
#include "text/unicode.hpp"

namespace fatinspect::vdisk {
namespace {

// Room for the 31,744 extents of VMware's largest disk.
constexpr std::uint64_t kLongestDescriptor = std::uint64_t{4} << 20;
constexpr std::string_view kBlanks = " \t\r";
constexpr unsigned kWindowsLatin1 = 1252;

std::string_view trimmed(std::string_view text, std::string_view unwanted = kBlanks) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(unwanted)));
  return text.substr(0, text.find_last_not_of(unwanted) + 1);
}

/// Takes the text before the first of `ends` off the front of `text`, and that character too.
std::string_view take_until(std::string_view& text, std::string_view ends) {
  const std::string_view taken = text.substr(0, text.find_first_of(ends));
  text.remove_prefix(std::min(text.size(), taken.size() + 1));
  return taken;
}

std::string_view take_word(std::string_view& text) {
  text = trimmed(text);
  if (!text.starts_with('"')) return take_until(text, kBlanks);
  text.remove_prefix(1);
  return take_until(text, "\"");
}

std::optional<std::uint64_t> parse_decimal(std::string_view text) {
  std::uint64_t value = 0;
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (failure != std::errc{} || end != text.data() + text.size()) return {};
  return value;
}

std::map<std::string, std::string> parse_values(std::string_view text) {
  std::map<std::string, std::string> values;
  while (!text.empty()) {
    std::string_view line = trimmed(take_until(text, "\r\n"));
    if (line.starts_with('#') || line.find('=') == std::string_view::npos) continue;
    const std::string key = to_lower(trimmed(take_until(line, "=")));
    values[key] = trimmed(trimmed(line), "\"");
  }
  return values;
}

/// Absent for UTF-8, and for a name that is unknown.
std::optional<unsigned> code_page_named(std::string_view name) {
  const std::map<std::string_view, unsigned> known{
      {"shift_jis", 932}, {"shift-jis", 932}, {"windows-31j", 932},
      {"gbk", 936},       {"gb2312", 936},    {"ks_c_5601-1987", 949},
      {"euc-kr", 949},    {"big5", 950},      {"iso-8859-1", kWindowsLatin1}};
  if (const auto found = known.find(name); found != known.end()) return found->second;
  if (!name.starts_with("windows-")) return {};
  (void)take_until(name, "-");
  const auto number = parse_decimal(take_until(name, "-"));  // as in "windows-949-2000"
  if (!number || *number > 0xFFFF) return {};
  return static_cast<unsigned>(*number);
}

/// Where the encoding is unknown the bytes stay as they are, which serves all names in ASCII.
std::string decode_descriptor(Bytes bytes) {
  if (holds(bytes, 0, "\xFF\xFE")) return from_utf16le(bytes.subspan(2));
  if (holds(bytes, 0, "\xEF\xBB\xBF")) return text_before_nul(bytes.subspan(3));
  std::string text = text_before_nul(bytes);
  const auto page = code_page_named(parse_values(to_lower(text))["encoding"]);
  if (!page || is_ascii(as_bytes(text)) || !CodePage::exists(*page)) return text;
  return CodePage{*page}.decode(as_bytes(text));
}

/// `ACCESS SECTORS TYPE ["NAME" [OFFSET]]`; absent for a line of another kind.
std::optional<VmdkExtentLine> parse_extent(const DiskFile& file, std::string_view line) {
  using Kind = VmdkExtentLine::Kind;
  const auto malformed = [&file, line] { return file.damaged(fmt::format("its line '{:.200}' is malformed", line)); };
  std::string_view rest = line;
  const std::string access = to_upper(take_word(rest));
  if (access != "RW" && access != "RDONLY" && access != "NOACCESS") {
    // Passing over a damaged extent would shift all that follows it.
    if (line.empty() || line.starts_with('#') || line.find('=') != std::string_view::npos) return {};
    throw malformed();
  }
  const auto sectors = parse_decimal(take_word(rest));
  const std::string type = to_upper(take_word(rest));
  const std::string_view name = take_word(rest);
  const std::string_view offset_text = take_word(rest);
  const auto offset = parse_decimal(offset_text.empty() || offset_text.starts_with('#') ? "0" : offset_text);
  if (!sectors || !offset || std::max(*sectors, *offset) > kLargestDisk / kSectorBytes) throw malformed();

  VmdkExtentLine extent{Kind::flat, *sectors * kSectorBytes, std::string{name}, *offset * kSectorBytes};
  if (type == "ZERO") {
    extent.kind = Kind::zeros;
  } else if (access == "NOACCESS") {
    extent.kind = Kind::no_access;
  } else if (name.empty()) {
    throw malformed();
  } else if (type == "SPARSE" || type == "VMFSSPARSE" || type == "SESPARSE") {
    extent.kind = Kind::sparse;
  } else if (type != "FLAT" && type != "VMFS" && type != "VMFSRAW" && type != "VMFSRDM") {
    throw file.unsupported(fmt::format("an extent of the type {:.40}", type));
  }
  return extent;
}

}  // namespace

VmdkDescriptor read_vmdk_descriptor(const DiskFile& file, Extent place) {
  if (place.length > kLongestDescriptor) throw file.damaged("it is too long for a VMDK descriptor");
  const std::string text = decode_descriptor(file.require(place, "descriptor"));
  VmdkDescriptor descriptor{parse_values(text), {}};
  if (descriptor.values.contains("encryption.keysafe") || descriptor.values.contains("encryption.data")) {
    throw file.damaged("it is encrypted; decrypt it in VMware first");
  }
  for (std::string_view rest = text; !rest.empty();) {
    if (auto extent = parse_extent(file, trimmed(take_until(rest, "\r\n")))) {
      descriptor.extents.push_back(std::move(*extent));
    }
  }
  return descriptor;
}

}  // namespace fatinspect::vdisk
