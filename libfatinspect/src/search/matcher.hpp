// Finding patterns in a window of bytes.
#pragma once

#include <memory>
#include <vector>

#include "fatinspect/search.hpp"
#include "text/code_page.hpp"

namespace fatinspect::matching {

enum class Encoding : std::uint8_t { utf8, utf16le, code_page, bytes };

struct Match {
  std::uint64_t start = 0;
  std::uint32_t pattern = 0;
  Encoding encoding = Encoding::utf8;
  std::uint32_t length = 0;
  CodePage code_page;  ///< if that is the encoding
};

using CodePages = std::span<const CodePage>;

/// May be used from several threads.
class Matcher {
 public:
  virtual ~Matcher() = default;

  /// Adds the matches that start from `from` up to `to`. The rest of `window` is what lies around them.
  virtual void find(Bytes window, std::size_t from, std::size_t to, std::vector<Match>& matches) const = 0;

  /// The most bytes that a match can take.
  [[nodiscard]] virtual std::size_t reach() const = 0;
};

/// Each is null if the options have no pattern of its kind.
[[nodiscard]] std::unique_ptr<Matcher> make_literal_matcher(const SearchOptions& options, CodePages code_pages);
[[nodiscard]] std::unique_ptr<Matcher> make_regex_matcher(const SearchOptions& options, CodePages code_pages);

}  // namespace fatinspect::matching
