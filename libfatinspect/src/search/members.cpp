#include "search/members.hpp"

#include <fmt/core.h>

#include <array>

#include "content/documents/reading.hpp"
#include "search/archives.hpp"
#include "search/markup.hpp"
#include "search/stream_scanner.hpp"

namespace fatinspect::matching {
namespace {

using unpacking::ByteStream;

/// Holds the start of an XML file's root element.
constexpr std::size_t kMemberHeadBytes = 4096;
/// Setting up for a member takes about as long as unpacking this much, so empty ones use up the allowance too.
constexpr std::uint64_t kCostOfMember = 1024;

/// Empty unless `head` starts a format that can hold compressed text, and that is not read here.
std::string_view other_packed_format(Bytes head) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 6> kSignatures{{{"%PDF-", "PDF"},
                                                                                      {"7z\xBC\xAF\x27\x1C", "7z"},
                                                                                      {"Rar!\x1A\x07", "RAR"},
                                                                                      {"\xFD\x37zXZ", "xz"},
                                                                                      {"\x28\xB5\x2F\xFD", "zstd"},
                                                                                      {"MSCF", "CAB"}}};
  constexpr std::size_t kFirstBzipBlock = 4;
  for (const auto& [signature, format] : kSignatures) {
    if (holds(head, 0, signature)) return format;
  }
  return holds(head, 0, "BZh") && holds(head, kFirstBzipBlock, "1AY&SY") ? "bzip2" : "";
}

/// An Office file with a password is a compound file, and not a ZIP file. This is where its directory starts.
std::optional<std::uint64_t> directory_of_compound_file(Bytes head) {
  constexpr content::documents::Place kSectorShift{30, 2};
  constexpr content::documents::Place kFirstDirectorySector{48, 4};
  constexpr std::uint64_t kLargestShift = 12;
  if (!holds(head, 0, "\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1") || read_le(head, kSectorShift) > kLargestShift) return {};
  return (read_le(head, kFirstDirectorySector) + 1) << read_le(head, kSectorShift);
}

bool names_encrypted_package(Bytes directory) {
  using namespace std::string_view_literals;
  const std::string_view text = as_text(directory).substr(0, kMemberHeadBytes);
  return text.find("E\0n\0c\0r\0y\0p\0t\0e\0d\0P\0a\0c\0k"sv) != std::string_view::npos ||
         text.find("E\0n\0c\0r\0y\0p\0t\0i\0o\0n\0I\0n\0f\0o"sv) != std::string_view::npos;
}

constexpr std::string_view kHasPassword = "the document is encrypted, and its text is not searched";

/// Where a stream lies in the file.
struct Nest {
  std::string path;  ///< empty for the file itself
  std::size_t depth = 0;
  std::uint64_t file_offset = 0;
  bool is_verbatim = true;

  [[nodiscard]] std::string path_of(std::string_view name) const {
    return path + (path.empty() || name.empty() ? "" : "!/") + std::string{name};
  }

  [[nodiscard]] Nest enter(const unpacking::Member& member) const {
    return {path_of(member.name), depth + 1, file_offset + (is_verbatim ? member.start : 0),
            is_verbatim && !member.is_compressed};
  }
};

class MemberSearch {
 public:
  MemberSearch(const Finder& finder, unpacking::Allowance& allowance, const MemberVisitor& visitor)
      : finder_(finder), allowance_(allowance), visitor_(visitor) {}

  bool search_file(const content::Source& file) {
    unpacking::SourceStream bytes{file};
    const Bytes head = bytes.peek(kMemberHeadBytes);
    unpacking::ArchiveReader read = unpacking::reader_for(head);
    if (read == nullptr && unpacking::ends_as_zip(file)) read = unpacking::read_zip;
    if (read != nullptr) {
      search_archive(read, bytes, {});
      return true;
    }
    if (const auto directory = directory_of_compound_file(head)) {
      Buffer scratch;
      if (names_encrypted_package(file.view(*directory, kMemberHeadBytes, scratch))) lose("", kHasPassword);
    }
    note_other_format(head, "");
    return false;
  }

 private:
  void search_archive(unpacking::ArchiveReader read, ByteStream& archive, const Nest& nest) {
    const auto on_member = [&](const unpacking::Member& member, ByteStream* bytes) {
      allowance_.spend(kCostOfMember);
      const Nest inner = nest.enter(member);
      if (visitor_.names) search_name(member.name, inner);
      if (bytes != nullptr) search_member(*bytes, inner, nest);
    };
    const auto on_loss = [&](std::string_view name, std::string_view reason) { lose(nest.path_of(name), reason); };
    read(archive, {on_member, on_loss, allowance_});
  }

  void search_name(const std::string& name, const Nest& nest) const {
    for (const Match& match : finder_.find_in_name(name))
      visitor_.on_hit(
          {.match = match, .context = name, .member = nest.path, .file_offset = nest.file_offset, .is_name = true});
  }

  void search_member(ByteStream& bytes, const Nest& nest, const Nest& archive) {
    Bytes head = bytes.peek(kMemberHeadBytes);
    head = head.first(std::min(head.size(), kMemberHeadBytes));
    if (const auto read = unpacking::reader_for(head)) {
      if (nest.depth < kDeepestNesting) {
        search_archive(read, bytes, nest);
        return;
      }
      lose(nest.path, fmt::format("it lies inside {} archives, which is the limit, and is not unpacked", nest.depth));
    }
    if (const auto dialect = unpacking::dialect_of(head)) {
      if (!search_markup(bytes, *dialect, nest)) lose(archive.path, kHasPassword);
      return;
    }
    note_other_format(head, nest.path);
    search_bytes(bytes, nest, directory_of_compound_file(head));
  }

  void search_bytes(ByteStream& bytes, const Nest& nest, std::optional<std::uint64_t> compound_directory) {
    StreamScanner scanner = scanner_for(nest, false);
    for (Bytes part = bytes.peek(); !part.empty(); part = bytes.peek()) {
      if (compound_directory == bytes.position()) {
        part = bytes.peek(kMemberHeadBytes);
        if (names_encrypted_package(part)) lose(nest.path, kHasPassword);
      } else if (compound_directory > bytes.position()) {
        part = part.first(std::min<std::uint64_t>(part.size(), *compound_directory - bytes.position()));
      }
      scanner.feed(part, bytes.position());
      bytes.skip(part.size());
    }
    scanner.finish();
  }

  /// Returns false if the markup says that the rest of its document is encrypted.
  bool search_markup(ByteStream& bytes, unpacking::Dialect dialect, const Nest& nest) {
    std::array<StreamScanner, unpacking::kStrands> scanners{scanner_for(nest, true), scanner_for(nest, true),
                                                            scanner_for(nest, true)};
    unpacking::MarkupReader reader{dialect, [&](unpacking::Strand strand, std::string_view text, std::uint64_t offset) {
                                     scanners[static_cast<std::size_t>(strand)].feed(as_bytes(text), offset);
                                   }};
    for (Bytes part = bytes.peek(); !part.empty(); part = bytes.peek()) {
      reader.feed(part);
      bytes.skip(part.size());
    }
    for (StreamScanner& scanner : scanners) scanner.finish();
    return !reader.tells_of_encryption();
  }

  [[nodiscard]] StreamScanner scanner_for(const Nest& nest, bool is_utf8) const {
    return {finder_, is_utf8, [this, &nest](const Match& match, std::string context) {
              visitor_.on_hit({.match = match,
                               .context = std::move(context),
                               .member = nest.path,
                               .file_offset = nest.file_offset + (nest.is_verbatim ? match.start : 0),
                               .is_verbatim = nest.is_verbatim});
            }};
  }

  void note_other_format(Bytes head, std::string_view member) const {
    const std::string_view format = other_packed_format(head);
    if (!format.empty()) visitor_.on_other_format(member, format);
  }

  void lose(std::string_view member, std::string_view reason) const {
    // All that the allowance has cut off looks damaged.
    if (!allowance_.is_spent()) visitor_.on_loss(member, reason);
  }

  const Finder& finder_;
  unpacking::Allowance& allowance_;
  const MemberVisitor& visitor_;
};

}  // namespace

bool search_members(const content::Source& file, const Finder& finder, unpacking::Allowance& allowance,
                    const MemberVisitor& visitor) {
  return MemberSearch{finder, allowance, visitor}.search_file(file);
}

}  // namespace fatinspect::matching
