// The content that identify() knows beyond the table of formats.
#include <array>

#include "content/identify.hpp"
#include "text/unicode.hpp"

namespace fatinspect::content {
namespace {

using namespace std::string_view_literals;

Format by_start(std::string_view mime, Category category, std::string_view extensions, std::string_view magic,
                std::size_t offset = 0) {
  return {.name = mime, .mime = mime, .category = category, .extensions = extensions, .offset = offset, .magic = magic};
}

std::vector<Format> list_starts() {
  using enum FileCategory;
  return {
      by_start("application/x-executable", executable, " elf so ", "\177ELF"),
      by_start("application/x-mach-binary", executable, " dylib so ", "\xCF\xFA\xED\xFE"),
      by_start("application/x-mach-binary", executable, " dylib so ", "\xCE\xFA\xED\xFE"),
      by_start("application/x-dosexec", executable, " exe dll efi sys ocx scr cpl ", "MZ"),
      by_start("application/vnd.android.dex", executable, " dex ", "dex\n0"),
      by_start("application/zip", archive, " zip ", "PK\5\6"),
      by_start("application/zip", archive, " zip ", "PK\7\x08"),
      by_start("application/x-bzip2", archive, " bz2 tbz2 ", "1AY&SY", 4),
      by_start("application/zstd", archive, " zst ", "\x28\xB5\x2F\xFD"),
      by_start("application/vnd.ms-cab-compressed", archive, " cab ", "MSCF\0\0\0\0"sv),
      by_start("application/x-tar", archive, " tar ", "ustar", 257),
      by_start("image/vnd.adobe.photoshop", image, " psd psb ", "8BPS\0"sv),
      by_start("image/jp2", image, " jp2 jpx ", "\0\0\0\x0CjP  "sv),
      by_start("image/jxl", image, " jxl ", "\0\0\0\x0CJXL "sv),
      by_start("image/x-canon-crw", image, " crw ", "HEAPCCDR", 6),
      by_start("video/x-ms-asf", video, " wmv wma asf ", "\x30\x26\xB2\x75\x8E\x66\xCF\x11"),
      by_start("video/mpeg", video, " mpg mpeg vob ", "\0\0\1\xBA"sv),
      by_start("video/x-flv", video, " flv ", "FLV\1"),
      by_start("audio/x-aiff", audio, " aiff aif aifc ", "AIF", 8),
      by_start("audio/amr", audio, " amr ", "#!AMR"),
      by_start("audio/midi", audio, " mid midi ", "MThd\0"sv),
      by_start("application/vnd.ms-outlook-pst", database, " pst ost ", "!BDN"),
      by_start("application/x-ms-shortcut", other, " lnk ", "L\0\0\0\1\x14\2\0"sv),
      by_start("multipart/appledouble", other, " appledouble ", "\0\5\x16\7"sv),
  };
}

struct TextEncoding {
  std::string_view mark;
  std::size_t unit_bytes = 1;
  bool is_big_endian = false;
};

/// UTF-32 comes first, as one of its marks starts like UTF-16's.
constexpr auto kMarkedEncodings = std::to_array<TextEncoding>(
    {{"\xFF\xFE\0\0"sv, 4}, {"\0\0\xFE\xFF"sv, 4, true}, {"\xFF\xFE", 2}, {"\xFE\xFF", 2, true}, {"\xEF\xBB\xBF"}});
constexpr auto kUnmarkedEncodings = std::to_array<TextEncoding>({{""}, {"", 2}, {"", 2, true}});

/// One byte for each unit of `head`, and 0x80 for those beyond ASCII. Absent if that is no text.
std::optional<std::string> narrowed_text(Bytes head, const TextEncoding& encoding) {
  constexpr std::uint64_t kBeyondAscii = 0x80;
  // Less than this before a run of zeros is more likely the magic of a binary format than a padded log.
  constexpr std::size_t kLeastBeforePadding = 16;
  std::string text;
  std::size_t ascii = 0;
  for (head = head.subspan(encoding.mark.size()); head.size() >= encoding.unit_bytes;
       head = head.subspan(encoding.unit_bytes)) {
    if (text.size() >= kLeastBeforePadding && is_zero(head)) break;
    const Bytes bytes = head.first(encoding.unit_bytes);
    const std::uint64_t unit = encoding.is_big_endian ? big_endian(bytes) : little_endian(bytes);
    text += static_cast<char>(std::min(unit, kBeyondAscii));
    if (unit < kBeyondAscii) ++ascii;
  }
  if (!is_text(as_bytes(text))) return {};
  // Nearly any two bytes are a character of UTF-16, so without a mark most of them have to be ASCII.
  if (encoding.mark.empty() && encoding.unit_bytes > 1 && ascii * 2 <= text.size()) return {};
  return text;
}

Description kind_of_text(std::string_view text) {
  const std::string start = to_lower(text.substr(std::min(text.size(), text.find_first_not_of(" \t\r\n"))));
  const auto has = [&](std::string_view part) { return start.find(part) != std::string::npos; };
  const bool is_xml = start.starts_with("<?xml");
  if (start.starts_with("{\\rtf")) return {"rtf", "application/rtf", Category::document};
  if (start.starts_with("%!ps")) return {"ps", "application/postscript", Category::document};
  if (start.starts_with("<!doctype html") || start.starts_with("<html") || (is_xml && has("<html")))
    return {"html", "text/html", Category::text};
  if (start.starts_with("<svg") || (is_xml && has("<svg"))) return {"svg", "image/svg+xml", Category::image};
  if (is_xml) return {"xml", "text/xml", Category::text};
  return {"txt", "text/plain", Category::text};
}

}  // namespace

std::span<const Format> formats_by_start() {
  static const std::vector<Format> kStarts = list_starts();
  return kStarts;
}

std::optional<Description> describe_text(Bytes head) {
  // Erased flash and formatted floppies are filled with one byte beyond ASCII.
  if (is_uniform(head) && !is_ascii(head)) return {};
  for (const TextEncoding& encoding : kMarkedEncodings) {
    if (!holds(head, 0, encoding.mark)) continue;
    const auto text = narrowed_text(head, encoding);
    return text ? std::optional{kind_of_text(*text)} : std::nullopt;
  }
  for (const TextEncoding& encoding : kUnmarkedEncodings) {
    if (const auto text = narrowed_text(head, encoding); text && !text->empty()) return kind_of_text(*text);
  }
  return {};
}

}  // namespace fatinspect::content
