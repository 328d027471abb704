// Writing a code page that the system can only read, as musl's iconv does with the East Asian ones.
#pragma once

#include <map>

#include "platform/code_page.hpp"

namespace fatinspect::platform {

/// Made by decoding every byte and every pair of bytes.
class CodePageTable {
 public:
  explicit CodePageTable(unsigned code_page);

  /// Absent if the code page lacks one of the characters.
  [[nodiscard]] std::optional<Buffer> encode(std::string_view text) const;

 private:
  std::map<std::string, Buffer, std::less<>> spellings_;  // by the character in UTF-8
};

}  // namespace fatinspect::platform
