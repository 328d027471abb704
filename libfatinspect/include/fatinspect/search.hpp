// Finding text and bytes, along the disk and across the fragments of files.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fatinspect/layout.hpp"

namespace fatinspect {

struct Pattern {
  enum class Kind {
    text,   ///< UTF-8; looked for in UTF-8, UTF-16LE and the code pages, with letters composed or not
    bytes,  ///< as they are
    regex,  ///< RE2's syntax, in the same encodings; a match is at most 4,096 bytes long
  };

  Kind kind = Kind::text;
  std::string text;
};

/// The bytes that `hex` spells, as in "FF D8 FF", "ffd8ff" or "0xFF 0xD8". Absent unless its digits make whole bytes.
[[nodiscard]] std::optional<Pattern> pattern_from_hex(std::string_view hex);

struct SearchOptions {
  std::vector<Pattern> patterns;
  bool ignore_case = false;
  unsigned code_page = 437;
  std::optional<Extent> range;  ///< the whole image if absent
  Progress progress;
  /// Also looks at the decoded names of live and deleted entries, which the disk holds in pieces.
  bool names = false;
  /// Text that has a letter, a digit or `_` directly before or after it is no hit.
  bool whole_words = false;
  /// Also looks in the members of ZIP, gzip and tar files, and in the text of Office and OpenDocument files, whether
  /// they are live or deleted. docs/limits.md has the bounds.
  bool inside = false;
  std::vector<unsigned> more_code_pages{1252};  ///< searched as well as `code_page`
  /// Told of each thing that should have been searched and was not, such as an encrypted member.
  std::function<void(const std::string&)> on_loss;
  /// Told of files in formats that `inside` does not unpack.
  std::function<void(const std::string&)> on_note;
};

struct Hit {
  Location location;        ///< of its first byte
  std::size_t pattern = 0;  ///< its place in the options
  std::string encoding;     ///< "utf-8", "utf-16le", "cp437", "bytes", or "name" for a hit at the entry of that name
  std::uint64_t length = 0;
  bool fragmented = false;  ///< it goes on in another fragment of the file, and not in the next bytes of the disk
  std::string context;      ///< the hit and some text around it, with a dot for what is not text
  /// Of a hit inside a file: "word/document.xml", or "a.zip!/b.txt" where archives nest. If it is compressed, the
  /// location is where its packed bytes start.
  std::string member;
  std::optional<std::uint64_t> member_offset;  ///< in the member's unpacked bytes
};

/// Visits each hit once: those inside files first, and the others in the order of the image.
/// Throws Error for a pattern that is empty or malformed.
void search(const Image& image, const Layout& layout, const SearchOptions& options,
            const std::function<void(const Hit&)>& visit);

}  // namespace fatinspect
