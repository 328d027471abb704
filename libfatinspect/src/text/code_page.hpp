// The code page of short names and labels.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "fatinspect/types.hpp"

namespace fatinspect {

class CodePage {
 public:
  CodePage() = default;
  /// Throws Error if the system can't convert it.
  explicit CodePage(unsigned number);

  [[nodiscard]] static bool exists(unsigned number);
  [[nodiscard]] unsigned number() const { return number_; }

  /// Adds `bytes` to `out` as UTF-8. A byte that is not valid in the code page becomes U+FFFD.
  void append(std::string& out, Bytes bytes) const;
  [[nodiscard]] std::string decode(Bytes bytes) const;

  /// Absent if the code page lacks one of the characters.
  [[nodiscard]] std::optional<Buffer> encode(std::string_view text) const;

 private:
  static constexpr unsigned kBuiltIn = 437;

  unsigned number_ = kBuiltIn;
};

/// `bytes` without the spaces that pad it.
[[nodiscard]] constexpr Bytes trim_padding(Bytes bytes) {
  while (!bytes.empty() && bytes.back() == ' ') bytes = bytes.first(bytes.size() - 1);
  return bytes;
}

}  // namespace fatinspect
