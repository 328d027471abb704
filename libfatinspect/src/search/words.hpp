// Whether a match is a whole word.
#pragma once

#include <bitset>

#include "search/matcher.hpp"

namespace fatinspect::matching {

/// The most that a character takes in any encoding.
inline constexpr std::size_t kCharacterBytes = 4;

/// The bytes of a match, and up to kCharacterBytes on each side of it.
struct Surroundings {
  Bytes before;
  Bytes own;
  Bytes after;
};

/// The start of `match` counts from that of `window`.
[[nodiscard]] Surroundings surroundings_of(Bytes window, const Match& match);

[[nodiscard]] std::string decode(Bytes bytes, const Match& match);

class WordTest {
 public:
  explicit WordTest(CodePages code_pages);

  [[nodiscard]] bool is_whole(const Match& match, const Surroundings& text) const;

 private:
  /// ASCII does not tell its encoding. These bytes are letters beside it, where they are not UTF-8.
  std::bitset<256> letter_bytes_;
};

}  // namespace fatinspect::matching
