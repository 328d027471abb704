// Formats that a user describes in a file of signatures, one to a line:
//
//   # extension, then header, footer (optional) and max
//   psd   header "8BPS" 00 01                     max 200MiB
//   rtf   header "{\\rtf1"        footer "}" 0D0A max 10MiB
//   cdr   header "RIFF" ???????? "CDR"            max 500000
//
// A header or footer is any mix of hex bytes, "quoted text" and ?? for any byte. Text is UTF-8, and knows \\, \", \r,
// \n, \t and \xHH. The largest size is in bytes, or in KiB, MiB or GiB. A file ends after the first footer; without
// one it has the largest size. A # outside quotes starts a comment.
#pragma once

#include "content/format.hpp"

namespace fatinspect::content {

class OwnFormats {
 public:
  /// `text` is the whole file, in UTF-8 or UTF-16. Throws Error, of kind `usage`, naming the line.
  [[nodiscard]] static OwnFormats parse(std::string_view text);

  [[nodiscard]] std::span<const Format> formats() const { return formats_; }

 private:
  std::vector<Format> formats_;  // each keeps the text that its views point into alive
};

}  // namespace fatinspect::content
