#include "content/identify.hpp"

#include <array>

#include "content/content_source.hpp"
#include "content/trash_records.hpp"
#include "text/unicode.hpp"

namespace fatinspect {
namespace content {
namespace {

// Each list has its extensions between spaces, as in the table of formats.

/// Text and nothing else, so that even encrypted bytes contradict them.
constexpr std::string_view kOnlyText =
    " txt csv tsv html htm json gpx kml nmea srt svg rtf css c h cpp hpp java py php sh bat cmd ps1 vbs yaml yml eml ";
/// Text as a rule, though some programs keep bytes of their own under them.
constexpr std::string_view kMostlyText = " log md xml ini inf cfg conf js sql tex ps vcf ics nfo ";
/// Those of a format, which text bears too: TypeScript, web pages saved for Office, DOS's read-me files, and so on.
constexpr std::string_view kAlsoText = " ts mts doc xls gpr pef srw spx thm so mid ";
/// Those whose files always start with their signature. Others may have junk in front, or belong to several formats.
constexpr std::string_view kAlwaysSigned =
    " jpg jpeg png gif bmp webp tif tiff cr2 cr3 nef arw dng orf rw2 heic avif mp4 m4a m4v 3gp avi mkv webm wav flac "
    "pdf zip docx xlsx pptx odt ods odp epub 7z rar gz xz exe dll ";

/// Formats that may rightly stand under another's extension.
struct Overlap {
  std::string_view extensions;
  std::string_view mime;
};

constexpr std::string_view kProgramMime = "application/vnd.microsoft.portable-executable";
constexpr auto kOverlaps = std::to_array<Overlap>({
    {" docx docm xlsx xlsm xlsb pptx pptm vsdx ", "application/x-ole-storage"},  // encrypted Office files
    {" ps ", "application/pdf"},                                                 // from print drivers
    {" apk ", "application/gzip"},                                               // Alpine's packages
    {" thm ", "application/x-tar"},                                              // themes for phones
    {" mpg mpeg ", "video/mp2t"},                                                // from television recorders
    {" sys ", "application/x-executable"},                                       // boot loaders
});

bool is_listed(std::string_view list, std::string_view extension) {
  return list.find(extension) != std::string_view::npos;
}

/// As the lists have it. A name that starts with its only dot has none.
std::string listed_extension(std::string_view name) {
  const std::size_t dot = name.rfind('.');
  const bool has_one = dot != std::string_view::npos && dot != 0 && name.find(' ', dot) == std::string_view::npos;
  return ' ' + (has_one ? to_lower(name.substr(dot + 1)) : "") + ' ';
}

/// Rows that share a container, and whose extensions people and programs swap freely.
std::string_view family_of(const Format& format) {
  if (format.mime == "video/quicktime") return "video/mp4";
  if (format.mime == "application/x-dosexec") return kProgramMime;
  return format.mime;
}

std::vector<const Format*> formats_named(std::string_view extension) {
  std::vector<const Format*> named;
  for (const std::span<const Format> table : {formats(), formats_by_start()}) {
    for (const Format& format : table) {
      if (is_listed(format.extensions, extension)) named.push_back(&format);
    }
  }
  return named;
}

bool is_named_as_text(std::string_view extension) {
  return is_listed(kOnlyText, extension) || is_listed(kMostlyText, extension);
}

bool format_contradicts(const Format& format, std::string_view extension) {
  const auto allows = [&](const Overlap& overlap) {
    return is_listed(overlap.extensions, extension) && overlap.mime == format.mime;
  };
  const auto is_related = [&](const Format* named) { return family_of(*named) == family_of(format); };
  return std::ranges::none_of(kOverlaps, allows) && std::ranges::none_of(formats_named(extension), is_related);
}

bool text_contradicts(std::string_view extension) {
  // DOS has CONFIG.SYS, and Windows 95 MSDOS.SYS.
  return !is_named_as_text(extension) && !is_listed(kAlsoText, extension) && extension != " sys ";
}

bool unknown_contradicts(const Source& file, Bytes head, std::string_view extension) {
  if (is_listed(kOnlyText, extension)) return texture_of(head) == Texture::dense;
  if (!is_listed(kAlwaysSigned, extension)) return false;
  // Readers of PDF look this far for its header.
  constexpr std::uint64_t kPdfHeaderReach = 1024;
  Buffer scratch;
  if (extension == " pdf " && as_text(file.view(0, kPdfHeaderReach, scratch)).find("%PDF-") != std::string_view::npos)
    return false;
  // With the right magic it is a damaged or unusual file of its kind. One byte is no magic.
  return std::ranges::none_of(formats_named(extension), [&](const Format* named) {
    return named->magic.size() > 1 && holds(head, named->offset, named->magic);
  });
}

/// macOS keeps the attributes of NAME in ._NAME, and the Recycle Bin its record under the file's extension.
bool only_borrows_name(const Source& file, std::string_view name) {
  Buffer scratch;
  if (name.starts_with("._")) return holds(file.view(0, kHeadBytes, scratch), 0, {"\0\5\x16\7", 4});
  return bin_role_of(name) == BinRole::record && parse_bin_record(file.view(0, kLargestTrashRecord, scratch));
}

}  // namespace

bool promises_content(std::string_view name) {
  const std::string extension = listed_extension(name);
  return is_named_as_text(extension) || !formats_named(extension).empty();
}

Identity identify(const Source& file, std::string_view name) {
  Buffer scratch;
  const Bytes head = file.view(0, kHeadBytes, scratch);
  if (head.empty()) return {};
  const std::string extension = listed_extension(name);
  std::optional<Description> description = describe_text(head);
  const Format* format = sniff(head);
  // Text can start with a short magic too, such as "MZ".
  if (format == nullptr && !(description && is_text(head))) format = sniff(head, formats_by_start());
  // The mark of UTF-16 is also the start of a frame of MPEG audio.
  if (description && holds(head, 0, "\xFF\xFE")) format = nullptr;

  bool contradicts = false;
  if (format != nullptr) {
    description = describe(*format, file);
    contradicts = format_contradicts(*format, extension);
  } else if (description) {
    contradicts = text_contradicts(extension) && (extension != " pdf " || unknown_contradicts(file, head, extension));
  } else {
    contradicts = unknown_contradicts(file, head, extension);
  }
  Description found = description.value_or(Description{});
  return {.mime = std::move(found.mime),
          .extension = std::move(found.extension),
          .category = found.category,
          .taken = found.taken,
          .device = std::move(found.device),
          .contradicts_name = contradicts && promises_content(name) && !only_borrows_name(file, name)};
}

}  // namespace content

Identity identify(const Image& image, const Content& content, std::string_view name) {
  const content::ContentSource source{image, content};
  // Zeros that stand in for a lost or unwritten start tell nothing of the file.
  if (content.pieces.empty() || content.pieces.front().zeros) return {};
  Identity identity = content::identify(source, name);
  if (!identity.contradicts_name || !identity.mime.empty()) return identity;
  const auto hides_start = [&](Extent bad) { return bad.contains(content.pieces.front().extent.offset); };
  const bool is_cut_short = !content.loss.empty() && source.size() < content::kHeadBytes;
  identity.contradicts_name = !is_cut_short && std::ranges::none_of(image.unreadable(), hides_start);
  return identity;
}

}  // namespace fatinspect
