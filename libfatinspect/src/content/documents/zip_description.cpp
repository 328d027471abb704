// What a ZIP file is, by the names of its members, and when a document in one was saved.
#include <array>

#include "content/documents/documents.hpp"
#include "content/documents/zip_records.hpp"
#include "content/inflater.hpp"

namespace fatinspect::content::documents::zip {
namespace {

struct Kind {
  std::string_view member;
  std::string_view extension;
  std::string_view mime;
  Category category = Category::document;
};

/// Where several match, the earlier wins.
constexpr std::array<Kind, 15> kKindsByMember{{
    {"word/vbaProject.bin", "docm", "application/vnd.ms-word.document.macroEnabled.12"},
    {"xl/vbaProject.bin", "xlsm", "application/vnd.ms-excel.sheet.macroEnabled.12"},
    {"ppt/vbaProject.bin", "pptm", "application/vnd.ms-powerpoint.presentation.macroEnabled.12"},
    {"word/document.xml", "docx", "application/vnd.openxmlformats-officedocument.wordprocessingml.document"},
    {"word/document2.xml", "docx", "application/vnd.openxmlformats-officedocument.wordprocessingml.document"},
    {"xl/workbook.xml", "xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"},
    {"xl/workbook.bin", "xlsb", "application/vnd.ms-excel.sheet.binary.macroEnabled.12"},
    {"ppt/presentation.xml", "pptx", "application/vnd.openxmlformats-officedocument.presentationml.presentation"},
    {"visio/document.xml", "vsdx", "application/vnd.ms-visio.drawing"},
    {"FixedDocumentSequence.fdseq", "xps", "application/vnd.ms-xpsdocument"},
    {"FixedDocSeq.fdseq", "xps", "application/vnd.ms-xpsdocument"},
    {"3D/3dmodel.model", "3mf", "model/3mf", Category::other},
    {"doc.kml", "kmz", "application/vnd.google-earth.kmz", Category::other},
    {"AndroidManifest.xml", "apk", "application/vnd.android.package-archive", Category::executable},
    {"META-INF/MANIFEST.MF", "jar", "application/java-archive", Category::executable},
}};

constexpr std::array<std::pair<std::string_view, std::string_view>, 8> kExtensionsByMime{{
    {"application/vnd.oasis.opendocument.text", "odt"},
    {"application/vnd.oasis.opendocument.spreadsheet", "ods"},
    {"application/vnd.oasis.opendocument.presentation", "odp"},
    {"application/vnd.oasis.opendocument.graphics", "odg"},
    {"application/vnd.oasis.opendocument.text-template", "ott"},
    {"application/vnd.oasis.opendocument.spreadsheet-template", "ots"},
    {"application/vnd.oasis.opendocument.presentation-template", "otp"},
    {"application/epub+zip", "epub"},
}};

struct Named {
  std::string name;
  std::uint64_t local_offset = 0;
};

/// Bounds the work. The members that tell the kind are among the first.
constexpr std::size_t kMostNames = 4096;
constexpr std::size_t kLongestName = 64;

std::vector<Named> names_in_directory(const Source& file) {
  constexpr std::uint64_t kLongestEnd = kSignatureBytes + kEndBytes + 0xFFFF;
  Buffer scratch;
  const Bytes tail = file.view(file.size() - std::min(file.size(), kLongestEnd), kLongestEnd, scratch);
  const std::size_t end = as_text(tail).rfind(kEndSignature);
  if (end == std::string_view::npos) return {};
  std::uint64_t at = read_le(tail.subspan(end + kSignatureBytes), kEndDirectoryOffset);
  std::vector<Named> names;
  while (names.size() < kMostNames) {
    const Bytes bytes = file.view(at, kSignatureBytes + kCentralBytes + kLongestName, scratch);
    if (!holds(bytes, 0, kCentralSignature) || bytes.size() < kSignatureBytes + kCentralBytes) break;
    const Bytes header = bytes.subspan(kSignatureBytes);
    const std::size_t name_length = read_le(header, kCentralNameLength);
    names.push_back(
        {std::string{as_text(header).substr(kCentralBytes, name_length)}, read_le(header, kCentralLocalOffset)});
    at += kSignatureBytes + kCentralBytes + name_length + read_le(header, kCentralExtraLength) +
          read_le(header, kCentralCommentLength);
  }
  return names;
}

/// For a file that has lost its directory.
std::vector<Named> names_near_start(const Source& file) {
  constexpr std::uint64_t kSearched = 256 << 10;
  Buffer scratch;
  const std::string_view text = as_text(file.view(0, kSearched, scratch));
  std::vector<Named> names;
  for (std::size_t at = text.find(kLocalSignature); at != std::string_view::npos && names.size() < kMostNames;) {
    const std::string_view header = text.substr(at + kSignatureBytes, kLocalBytes + kLongestName);
    if (header.size() < kLocalBytes) break;
    names.push_back({std::string{header.substr(kLocalBytes, read_le(as_bytes(header), kLocalNameLength))}, at});
    // What is stored inside a member does not count.
    const std::uint64_t next = at + kSignatureBytes + kLocalBytes + read_le(as_bytes(header), kLocalPackedSize);
    if (next >= text.size()) break;
    at = text.find(kLocalSignature, next);
  }
  return names;
}

/// The first few KiB of a member.
std::string start_of_member(const Source& file, std::span<const Named> names, std::string_view name) {
  constexpr std::size_t kWanted = 8192;
  const auto member = std::ranges::find(names, name, &Named::name);
  if (member == names.end()) return {};
  Buffer header_scratch;
  const Bytes header = file.view(member->local_offset + kSignatureBytes, kLocalBytes, header_scratch);
  const std::uint64_t data_start = member->local_offset + kSignatureBytes + kLocalBytes +
                                   read_le(header, kLocalNameLength) + read_le(header, kLocalExtraLength);
  Buffer scratch;
  const Bytes data = file.view(data_start, kWanted, scratch);
  if (read_le(header, kLocalMethod) == kStored) {
    const std::size_t size = read_le(header, kLocalSize);
    return std::string{as_text(data).substr(0, size != 0 ? size : as_text(data).find("PK"))};
  }
  std::string text;
  Inflater{Inflater::Wrapping::none}.run(data, [&](Bytes bytes) {
    text += as_text(bytes);
    return text.size() < kWanted;
  });
  return text;
}

std::optional<Timestamp> time_in_element(std::string_view xml, std::string_view opening) {
  const std::size_t end_of_tag = xml.find('>', xml.find(opening));
  if (end_of_tag == std::string_view::npos) return {};
  return parse_document_time(xml.substr(end_of_tag + 1));
}

void describe_archive(const Source& file, Description& description) {
  std::vector<Named> names = names_in_directory(file);
  if (names.empty()) names = names_near_start(file);
  const std::string mime = start_of_member(file, names, "mimetype");
  for (const auto& [known, extension] : kExtensionsByMime) {
    if (mime.substr(0, mime.find_first_of("\r\n")) != known) continue;
    description = {std::string{extension}, std::string{known}, Category::document};
    description.taken = time_in_element(start_of_member(file, names, "meta.xml"), "<dc:date");
    return;
  }
  for (const Kind& kind : kKindsByMember) {
    if (std::ranges::find(names, kind.member, &Named::name) == names.end()) continue;
    description = {std::string{kind.extension}, std::string{kind.mime}, kind.category};
    description.taken = time_in_element(start_of_member(file, names, "docProps/core.xml"), "<dcterms:modified");
    return;
  }
}

}  // namespace
}  // namespace fatinspect::content::documents::zip

namespace fatinspect::content {

void describe_zip(const Source& file, Description& description) { documents::zip::describe_archive(file, description); }

}  // namespace fatinspect::content
